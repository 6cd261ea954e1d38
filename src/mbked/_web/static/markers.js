// What stands on the map: the sites, the lines between them, and places for a relay.
import {element, labelled} from "./overlay.js";

const STEP_DEGREES = 0.001, STEPS = {ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1]};
const MARGIN_COLOURS = [[10, "#00a04a"], [0, "#ffb300"], [-Infinity, "#d50000"]];

export function positionText(latlng) {
  return `${latlng.lat.toFixed(5)},${latlng.wrap().lng.toFixed(5)}`;
}

export function signed(value) {
  return `${value < 0 ? "" : "+"}${value.toFixed(1)} dB`;
}

// On the turn of the globe that is in view.
export function inView(map, [latitude, longitude]) {
  return L.latLng(latitude, longitude + 360 * Math.round((map.getCenter().lng - longitude) / 360));
}

export class Markers {
  // `events` has choose(id), drag(id, position) and drop(id, position).
  constructor(map, events) {
    Object.assign(this, {map, events, byId: new Map(), dragged: null});
    this.lines = L.layerGroup().addTo(map);
    this.relays = L.layerGroup().addTo(map);
  }

  showSites(sites, places, chosen) {
    for (const [id, marker] of this.byId) {
      if (!places[id]) this.byId.delete(id) && marker.remove();
    }
    for (const site of sites.filter(each => places[each.id])) {
      const at = inView(this.map, places[site.id]), marker = this.byId.get(site.id) ?? this.add(site.id, at);
      if (site.id !== this.dragged) marker.setLatLng(at);
      if (marker.name !== site.name) labelled(marker, marker.name = site.name);
      marker.getElement().setAttribute("aria-label", `${site.name}: arrow keys move it`);
      marker.getElement().classList.toggle("chosen", site.id === chosen);
      marker.getElement().classList.toggle("off", !site.on);
    }
  }

  add(id, at) {
    const icon = L.divIcon({className: "site", iconSize: [20, 20]});
    const marker = L.marker(at, {icon, draggable: true, zIndexOffset: 500}).addTo(this.map);
    const position = () => positionText(marker.getLatLng());
    marker.on("click keypress", () => this.events.choose(id));
    marker.on("drag", () => this.events.drag(this.dragged = id, position()));
    marker.on("dragend", () => {
      this.dragged = null;
      this.events.drop(id, position());
    });
    marker.getElement().addEventListener("keydown", event => {
      if (!STEPS[event.key]) return;
      L.DomEvent.stop(event);
      const [north, east] = STEPS[event.key].map(step => step * STEP_DEGREES * (event.shiftKey ? 10 : 1));
      const {lat, lng} = marker.getLatLng();
      marker.setLatLng([lat + north, lng + east]);
      this.events.drop(id, position());
    });
    this.byId.set(id, marker);
    return marker;
  }

  showPairs(pairs) {
    this.lines.clearLayers();
    for (const {ends, margin_db} of pairs) {
      const color = MARGIN_COLOURS.find(([least]) => margin_db >= least)[1];
      const path = ends.map(end => inView(this.map, end));
      L.polyline(path, {color: "white", weight: 6, interactive: false}).addTo(this.lines);
      L.polyline(path, {color, weight: 3, dashArray: margin_db < 0 ? "6 6" : null, className: "pair"})
        .bindTooltip(`Margin ${signed(margin_db)}`, {sticky: true}).addTo(this.lines);
    }
  }

  showRelays(places, onChoose) {
    this.relays.clearLayers();
    document.getElementById("relays").replaceChildren(...places.map((place, n) => {
      const at = inView(this.map, [place.latitude, place.longitude]), position = positionText(at);
      const icon = L.divIcon({className: "relay", iconSize: [20, 20], html: `${n + 1}`});
      L.marker(at, {icon, keyboard: false, zIndexOffset: 400 - 100 * n, title: signed(place.margin_db)}).addTo(this.relays);
      const text = `${signed(place.margin_db)} at ${position}`;
      return element("li", {}, element("button", {onclick: () => onChoose(position)}, text));
    }));
  }
}
