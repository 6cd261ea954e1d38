// The base map, or shaded relief when there is none.
export const OPEN_STREET_MAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
const FAILURES = 4;

export class BaseMap {
  constructor(map) {
    this.map = map;
    this.relief = L.tileLayer("/api/relief/{z}/{x}/{y}.png", {maxZoom: 18, maxNativeZoom: 14, updateWhenIdle: true});
  }

  show(address) {
    if (address === this.address) return;
    this.address = address;
    const isAddress = /^https?:\/\/[^{}]*(\{(s|z|x|-?y|r)\}[^{}]*){3,}$/.test(address);
    if (!isAddress) {
      const isOff = ["", "none"].includes(address.toLowerCase());
      return this.fallBack(isOff ? "The base map is off" : "The base map's address needs {z}, {x} and {y}");
    }
    if (!navigator.onLine && !address.includes("//127.0.0.1")) return this.fallBack("There is no network");
    this.replace(L.tileLayer(address, {maxZoom: 18, attribution: CREDIT}), "");
    const layer = this.layer;
    let failures = 0, successes = 0;
    layer.on("tileload", () => successes++).on("tileerror", () => failures++);
    layer.on("tileerror load", ({type}) => {
      const hasFailed = type === "load" ? failures && !successes : failures >= FAILURES + successes;
      // Leaflet is still at work on the layer, so it is removed afterwards.
      if (hasFailed) setTimeout(() => this.layer === layer && this.fallBack("The base map cannot be reached"));
    });
  }

  fallBack(cause) {
    this.replace(this.relief, `${cause}, so this is shaded relief.`);
  }

  replace(layer, notice) {
    this.layer?.remove();
    this.layer = layer.addTo(this.map);
    document.getElementById("notice").textContent = notice;
  }
}
