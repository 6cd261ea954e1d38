// Keeps the page in step with the plan: saves it, and draws what the server makes of it.
import {ask} from "./api.js";
import {BaseMap} from "./basemap.js";
import {showFields} from "./fields.js";
import {showLink} from "./link.js";
import {Markers} from "./markers.js";
import {Overlay, addCard, element, unpack} from "./overlay.js";

export const byId = id => document.getElementById(id);
const sentence = text => text[0].toUpperCase() + text.slice(1);

export class View {
  // `events` has those of Markers, toggle(id) and addRelay(position).
  constructor(map, plan, start, events) {
    Object.assign(this, {map, plan, start, events, faults: {}, places: {}, linkTo: null});
    this.turn = 0;  // of the newest map that was asked for; any other is dropped
    this.saving = Promise.resolve();
    this.base = new BaseMap(map);
    this.markers = new Markers(map, events);
    this.overlay = new Overlay(map, byId("opacity"));
    addCard(map, "legend", "bottomright");
    byId("legend").open = innerWidth > 700;
    addCard(map, "readout", "bottomleft");
    addCard(map, "notice", "topright");
    L.control.scale({position: "bottomleft", imperial: false}).addTo(map);
  }

  get chosen() {
    return this.plan.sites.find(site => site.id === this.plan.shared.chosen);
  }

  get request() {
    const sites = this.plan.sites.filter(site => site.on && !this.faults[site.id]);
    return {sites, shared: this.plan.shared, relay: this.plan.shared.layer === "relay"};
  }

  complain(...messages) {
    byId("problem").textContent = messages.map(sentence).join("\n");
  }

  // One at a time, so that the last change is the one that is kept.
  async save() {
    const saved = this.saving.then(() => ask("plan", this.plan));
    this.saving = saved.catch(() => null);
    const mine = this.saving, {faults, places} = await saved;
    if (mine !== this.saving) return this.saving;
    Object.assign(this, {faults, places});
    this.showPlan();
  }

  showPlan() {
    const {sites, shared} = this.plan, focused = document.activeElement.id;
    showFields(this.plan, this.chosen, this.faults);
    this.markers.showSites(sites, this.places, shared.chosen);
    this.base.show(shared.tiles);
    byId("editor").hidden = !this.chosen;
    byId("relay").hidden = shared.layer !== "relay" && !this.faults.shared?.relay;
    byId("layer").value = shared.layer;
    const listed = JSON.stringify(sites.map(site => [site.id, site.name, site.on, site.id in this.faults]).concat(shared.chosen));
    if (listed === this.listed) return;
    this.listed = listed;
    byId("sites").replaceChildren(...sites.map(({id, name, on}) => {
      const box = element("input", {id: `on-${id}`, type: "checkbox", checked: on, ariaLabel: `Show ${name}`});
      const look = {id: `choose-${id}`, className: this.faults[id] ? "faulty" : "", ariaPressed: `${id === shared.chosen}`};
      box.onchange = () => this.events.toggle(id);
      return element("li", {}, box, element("button", {...look, onclick: () => this.events.choose(id)}, name || "No name"));
    }));
    if (/^(on|choose)-/.test(focused)) byId(focused)?.focus();
  }

  async refresh() {
    const turn = ++this.turn;
    document.body.dataset.map = "working";
    byId("status").textContent = "Working…";
    try {
      await this.save();
      if (turn !== this.turn) return;
      const {sites, relay} = this.request;
      const wrong = this.plan.sites.filter(site => site.on && this.faults[site.id]);
      const problems = wrong.map(site => `${site.name} is left out: ${Object.values(this.faults[site.id])[0]}`);
      if (this.faults.shared) return this.clear("", ...Object.values(this.faults.shared));
      if (relay && sites.length < 2) return this.clear("Switch on two sites or more.", ...problems);
      if (!sites.length) return this.clear("Click the map, or type a position, to add a site.", ...problems);
      if (!await this.draw(turn, false, problems)) return;
      await this.link();
      if (turn !== this.turn) return;
      const answer = await ask("pairs", this.request);
      if (answer && turn === this.turn) this.markers.showPairs(answer.pairs);
    } catch (error) {
      if (turn === this.turn) this.clear("", error.message);
    }
  }

  // While a site is dragged. One draft is in flight at a time, and the next takes the newest place.
  async draft() {
    this.isDraftWanted = true;
    if (this.isDrafting || this.faults.shared) return;
    this.isDrafting = true;
    this.markers.showPairs([]);
    showLink(this.map, null);
    while (this.isDraftWanted && this.markers.dragged) {
      this.isDraftWanted = false;
      const turn = ++this.turn;
      await this.draw(turn, true, []).catch(error => turn === this.turn && this.clear("", error.message));
    }
    this.isDrafting = false;
  }

  // A map that no longer fits the plan is never left showing.
  clear(status, ...problems) {
    this.overlay.show(null);
    this.markers.showPairs([]);
    this.markers.showRelays([]);
    showLink(this.map, null);
    byId("status").textContent = status;
    byId("readout").textContent = "";
    this.complain(...problems);
    document.body.dataset.map = "none";
  }

  async draw(turn, draft, problems) {
    const request = this.request, answer = await ask("map", {...request, draft});
    if (answer?.overlay) await unpack(answer.overlay);
    if (!answer || turn !== this.turn) return false;
    if (!answer.overlay) return this.clear("", ...answer.problems);
    this.overlay.show(answer.overlay, request.relay ? 0 : Number(this.plan.shared.layer));
    this.markers.showRelays(answer.relays, this.events.addRelay);
    this.complain(...problems, ...answer.problems, ...answer.warnings);
    const [covered, area] = [answer.covered_km2, answer.area_km2].map(km2 => km2.toLocaleString("en", {maximumFractionDigits: km2 < 100 ? 1 : 0}));
    byId("status").textContent = draft ? "A coarse map, until you let go."
      : `${covered} of ${area} km² covered, in pixels of ${answer.pixel_m.toFixed(0)} m. ${this.start.notes.map(sentence).join(". ")}`;
    byId("notes").replaceChildren(...answer.notes.map(note => element("li", {}, sentence(note))));
    byId("readout").textContent = "";
    if (answer.credit) this.showCredit(answer.credit, draft);
    document.body.dataset.map = draft ? "draft" : "full";
    return true;
  }

  showCredit(credit, draft) {
    if (!draft) this.base.relief.redraw();  // more ground may have been downloaded
    this.map.attributionControl.removeAttribution(this.credit);
    this.credit = element("span", {}, credit).innerHTML;
    this.map.attributionControl.addAttribution(this.credit);
  }

  async link() {
    const site = this.chosen, position = this.linkTo;
    if (!position || !site || this.faults[site.id]) return showLink(this.map, null);
    try {
      const link = await ask("link", {sites: [{...site, on: true}], shared: this.plan.shared, position});
      if (!link || position !== this.linkTo) return;
      showLink(this.map, link, `From ${site.name} to ${position}`);
      if (link.warnings.length) this.complain(...link.warnings);
      return link;
    } catch (error) {
      showLink(this.map, this.linkTo = null);
      this.complain(error.message);
    }
  }
}
