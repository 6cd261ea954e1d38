// One link: its profile, its budget, and its line on the map.
import {inView, signed} from "./markers.js";
import {element} from "./overlay.js";

const LEFT = 40, RIGHT = 316, TOP = 6, BOTTOM = 114;
let line = null;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(pair => made.setAttribute(...pair));
  made.textContent = text;
  return made;
}

function drawProfile({shares, ground_m, cover_m, ray_m, zone_m}, length_m) {
  const [over_m, under_m] = [1, -1].map(side => ray_m.map((height, n) => height + side * zone_m[n]));
  const low_m = Math.min(...ground_m, ...under_m) - 5, high_m = Math.max(...cover_m, ...over_m);
  const y = height_m => BOTTOM - (BOTTOM - TOP) * (height_m - low_m) / (high_m - low_m);
  const points = heights_m => heights_m.map((height_m, n) => `${LEFT + (RIGHT - LEFT) * shares[n]},${y(height_m)}`);
  const filled = (heights_m, fill) => shape("polygon", {fill, points: [...points(heights_m), `${RIGHT},${BOTTOM} ${LEFT},${BOTTOM}`].join(" ")});
  const mast = (x, n) => shape("line", {x1: x, x2: x, y1: y(ground_m.at(n)), y2: y(ray_m.at(n)), stroke: "black", "stroke-width": 2});
  document.getElementById("profile").replaceChildren(
    filled(cover_m, "#5a9e5a"),
    filled(ground_m, "#a89f91"),
    shape("polygon", {fill: "#0b5cad30", points: [...points(over_m), ...points(under_m).reverse()].join(" ")}),
    shape("polyline", {fill: "none", stroke: "#0b5cad", points: points(ray_m).join(" ")}),
    mast(LEFT, 0),
    mast(RIGHT, -1),
    shape("text", {x: LEFT - 3, y: TOP + 6, "text-anchor": "end"}, `${high_m.toFixed(0)} m`),
    shape("text", {x: LEFT - 3, y: BOTTOM, "text-anchor": "end"}, `${low_m.toFixed(0)} m`),
    shape("text", {x: LEFT, y: BOTTOM + 12}, "0"),
    shape("text", {x: RIGHT, y: BOTTOM + 12, "text-anchor": "end"}, `${(length_m / 1000).toFixed(2)} km`),
  );
}

// With no link, it is closed.
export function showLink(map, link, title) {
  line?.remove();
  document.getElementById("link").hidden = !link;
  if (!link) return;
  const ends = link.ends.map(end => inView(map, end)), look = {color: "black", weight: 2, interactive: false};
  line = L.layerGroup([L.polyline(ends, look), L.circleMarker(ends[1], {...look, radius: 4, fillOpacity: 1})]).addTo(map);
  document.getElementById("link-title").textContent = title;
  drawProfile(link.profile, link.length_m);
  const mast = link.least_mast_m === null ? `over ${link.tallest_mast_m} m` : `${link.least_mast_m.toFixed(1)} m`;
  const rows = {
    "Path": link.verdict,
    "Bearing": `${link.bearing_deg.toFixed(1)}°`,
    "Radiated (EIRP)": `${link.eirp_dbm.toFixed(1)} dBm`,
    "Free-space loss": `${link.free_space_db.toFixed(1)} dB`,
    "Loss over free space": `${link.loss_db.toFixed(1)} ± ${link.spread_db.toFixed(1)} dB`,
    "Received power": `${link.received_power_dbm.toFixed(1)} dBm`,
    "Margin": signed(link.margin_db),
    "Chance that it works": link.chance > 0.995 ? "over 99%" : link.chance < 0.005 ? "under 1%" : `${(100 * link.chance).toFixed(0)}%`,
    "Least mast there": link.margin_db >= 0 ? `${mast} is enough` : mast,
  };
  const cells = Object.entries(rows).flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)]);
  document.getElementById("budget").replaceChildren(...cells);
}
