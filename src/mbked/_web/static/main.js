// The plan, and what each control does to it.
import {download, upload, ask} from "./api.js";
import {OPEN_STREET_MAP} from "./basemap.js";
import {STARTS, buildFields} from "./fields.js";
import {inView, positionText} from "./markers.js";
import {element} from "./overlay.js";
import {View, byId} from "./view.js";

const IS_PATTERN = /\.(msi|pln|ant|az|el)$/i;
const start = await (await fetch("/api/start")).json();
byId("start").append(...Object.keys(STARTS).map(name => element("option", {}, name)));
const startingPoint = () => STARTS[byId("start").value];
const isSmall = start.bounds && start.bounds[1][0] - start.bounds[0][0] < 0.5;  // in degrees of latitude
const plan = start.plan ?? {
  sites: [],
  shared: {...startingPoint()[1], confidence: "50%", radius: isSmall ? "5km" : "10km", polarisation: "vertical", relay: "10m",
    tiles: OPEN_STREET_MAP, layer: "0", opacity: "0.6"},
};
plan.shared.tiles = start.tiles ?? plan.shared.tiles;
byId("opacity").value = plan.shared.opacity;

const map = L.map("map", {fadeAnimation: false, zoomSnap: 0.5, maxZoom: 18, minZoom: 2, worldCopyJump: true});
map.fitBounds(start.bounds ?? [[-50, -130], [65, 150]]);
const siteOf = id => plan.sites.find(site => site.id === id);
const guarded = action => async (...given) => {
  try {
    await action(...given);
  } catch (error) {
    view.complain(error.message);
  }
};

const view = new View(map, plan, start, {
  choose: guarded(async id => {
    plan.shared.chosen = id;
    await view.save();
    await view.link();
  }),
  toggle(id) {
    siteOf(id).on = !siteOf(id).on;
    view.refresh();
  },
  drag(id, position) {
    siteOf(id).position = position;
    view.draft();
  },
  drop(id, position) {
    siteOf(id).position = position;
    plan.shared.chosen = id;
    view.refresh();
  },
  addRelay: guarded(position => {
    plan.shared.layer = "0";
    return addSite({position, name: "Relay", mast: plan.shared.relay});
  }),
});
window.planner = {map, view};

// A new site is like the chosen one, or else like the starting point.
function template() {
  const {mast, frequency, power, gain} = view.chosen ?? {};
  return power ? {mast, frequency, power, gain} : startingPoint()[0];
}

function append(sites) {
  if (plan.sites.length + sites.length > start.most) throw new Error(`the planner takes at most ${start.most} sites`);
  plan.sites.push(...sites);
  plan.shared.chosen = sites[0]?.id ?? plan.shared.chosen;
}

async function addSite(own) {
  let number = plan.sites.length + 1;
  while (plan.sites.some(site => site.name === `Site ${number}`)) number++;
  append([{id: Math.random().toString(36).slice(2), name: `Site ${number}`, on: true, ...template(), ...own}]);
  setPlacing(false);
  await view.save();
  const place = view.places[plan.shared.chosen];
  if (place && (map.getZoom() < 8 || !map.getBounds().contains(inView(map, place)))) map.setView(place, 11, {animate: false});
  await view.refresh();
}

// Like the command line's flags, the template serves the rows that leave something out.
function addListed(sites) {
  const like = template(), filled = new Set();
  for (const site of sites) {
    for (const name of ["mast", "frequency", site.eirp ? "eirp" : "power"].filter(each => !site[each])) {
      filled.add(`${name} ${site[name] = like[name]}`);
    }
  }
  const textOf = site => Object.keys(sites[0]).filter(key => !["id", "on"].includes(key)).map(key => site[key] ?? "").join();
  append(sites.filter(site => !plan.sites.some(known => textOf(known) === textOf(site))));
  return filled.size ? [`where the list gave none, the sites were given ${[...filled].join(", ")}: check those`] : [];
}

async function showAll(messages) {
  await view.save();
  const places = Object.values(view.places);
  if (places.length) map.fitBounds(L.latLngBounds(places).pad(0.4), {maxZoom: 11.5, animate: false});
  await view.refresh();
  if (messages.length) view.complain(...messages, ...byId("problem").textContent.split("\n").filter(Boolean));
}

function setPlacing(isPlacing) {
  byId("place").ariaPressed = `${isPlacing}`;
}

function showPatterns(names) {
  byId("patterns").replaceChildren(...names.map(name => element("option", {}, name)));
}

async function linkTo(position) {
  view.linkTo = position;
  view.complain();
  const link = await view.link();
  if (!link) return;
  view.overlay.read(L.latLng(link.ends[1]));
  byId("link").scrollIntoView({block: "nearest"});
}

buildFields((owner, name, text) => {
  (owner === "site" ? view.chosen : plan.shared)[name] = text;
  view.refresh();
});
map.on("click", guarded(({latlng}) => {
  const position = positionText(latlng);
  return byId("place").ariaPressed === "true" || !view.chosen ? addSite({position}) : linkTo(position);
}));
byId("place").onclick = () => setPlacing(byId("place").ariaPressed !== "true");
byId("add").onsubmit = guarded(event => {
  event.preventDefault();
  const position = event.target.elements.position.value;
  event.target.reset();
  if (event.submitter?.name !== "link") return addSite({position});
  if (!view.chosen) throw new Error("add a site first");
  return linkTo(position);
});
byId("link-close").onclick = () => linkTo(null);
byId("start").onchange = () => {
  Object.assign(view.chosen ?? {}, startingPoint()[0], {eirp: ""});
  Object.assign(plan.shared, startingPoint()[1]);
  view.refresh();
};
byId("layer").onchange = ({target}) => {
  plan.shared.layer = target.value;
  view.refresh();
};
byId("opacity").onchange = guarded(({target}) => {
  plan.shared.opacity = target.value;
  return view.save();
});
byId("highest").onclick = guarded(async () => {
  const site = view.chosen, highest = await ask("highest", {position: site.position});
  site.position = highest?.position ?? site.position;
  await view.refresh();
});
byId("remove").onclick = () => {
  if (!confirm(`Remove ${view.chosen.name}?`)) return;
  plan.sites.splice(plan.sites.indexOf(view.chosen), 1);
  plan.shared.chosen = plan.sites.at(-1)?.id ?? "";
  byId("place").focus();
  view.refresh();
};
byId("export").onclick = guarded(() => download("export", {...view.request, format: byId("format").value}));
byId("save").onclick = guarded(() => download("save", plan));

function onFiles(id, action) {
  byId(id).onchange = guarded(({target}) => {
    const files = [...target.files];
    target.value = "";
    return action(files);
  });
}

onFiles("pattern-files", async files => {
  for (const file of files) showPatterns((await upload("pattern", file)).patterns);
  Object.assign(view.chosen, {pattern: files[0].name, beamwidth: "", gain: ""});
  await view.refresh();
});
onFiles("load", async files => {
  const messages = [];
  for (const file of files) {
    if (IS_PATTERN.test(file.name)) showPatterns((await upload("pattern", file)).patterns);
    else {
      const {sites, notes} = await upload("sites", file);
      messages.push(...notes.slice(1), ...addListed(sites));
    }
  }
  await showAll(messages);
});

showPatterns(start.patterns);
await guarded(() => showAll(start.plan ? [] : addListed(start.sites)))();
