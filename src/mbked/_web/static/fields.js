// The text fields, each with a place for its fault. The server reads them all.
import {element} from "./overlay.js";

export const STARTS = {
  "LoRa, 868 MHz": [{mast: "10m", frequency: "868MHz", power: "25mW", gain: "2dBi"}, {height: "1.5m", gain: "0dBi", sensitivity: "-130dBm"}],
  "LoRa, 915 MHz": [{mast: "10m", frequency: "915MHz", power: "22dBm", gain: "2dBi"}, {height: "1.5m", gain: "0dBi", sensitivity: "-130dBm"}],
  "2 m repeater": [{mast: "30m", frequency: "145MHz", power: "25W", gain: "6dBi"}, {height: "1.5m", gain: "-3dBi", sensitivity: "-116dBm"}],
  "5 GHz Wi-Fi": [{mast: "15m", frequency: "5.5GHz", power: "14dBm", gain: "16dBi"}, {height: "6m", gain: "23dBi", sensitivity: "-85dBm"}],
};

// A name, a label, and what else its input has.
const GROUPS = {
  site: [["name", "Name"], ["position", "Position"], ["mast", "Mast"], ["frequency", "Frequency"],
    ["power", "Power"], ["gain", "Gain", {placeholder: "0dBi, or the pattern's"}]],
  antenna: [["beamwidth", "Sector's width (°)", {placeholder: "all round"}], ["azimuth", "Azimuth (°)"],
    ["pattern", "Pattern", {list: "patterns"}], ["tilt", "Downtilt (°)"],
    ["cable loss", "Cable loss", {placeholder: "0dB"}], ["eirp", "EIRP, in place of power"]],
  shared: [["height", "Height"], ["sensitivity", "Sensitivity"], ["gain", "Gain", {placeholder: "0dBi"}],
    ["losses", "Losses", {placeholder: "0dB"}], ["confidence", "Confidence", {placeholder: "50%"}],
    ["radius", "The map's radius"], ["polarisation", "Polarisation", {list: "polarisations"}]],
  relay: [["relay", "The relay's mast"]],
  base: [["tiles", "The base map's address, or none"]],
};
const fields = [];

// `onChange` gets "site" or "shared", the field's name, and its text.
export function buildFields(onChange) {
  for (const [group, rows] of Object.entries(GROUPS)) {
    const owner = ["site", "antenna"].includes(group) ? "site" : "shared";
    for (const [name, title, attributes = {}] of rows) {
      const id = `${owner}-${name.replace(" ", "-")}`;
      const input = element("input", {id, maxLength: 300, autocomplete: "off", spellcheck: false});
      const fault = element("span", {id: `${id}-fault`, className: "fault"});
      Object.entries({...attributes, "aria-describedby": fault.id}).forEach(pair => input.setAttribute(...pair));
      input.onchange = () => onChange(owner, name, input.value);
      const label = element("label", {className: group === "base" ? "wide" : ""}, title, input, fault);
      document.getElementById(`${group}-fields`).append(label);
      fields.push({owner, name, input, fault});
    }
  }
}

export function showFields(plan, site, faults) {
  for (const {owner, name, input, fault} of fields) {
    const [texts, key] = owner === "site" ? [site, site?.id] : [plan.shared, "shared"];
    const text = texts?.[name] ?? "";
    // What is being typed stays, unless the plan itself has changed.
    if (input !== document.activeElement || input.dataset.shown !== text) input.value = text;
    input.dataset.shown = text;
    fault.textContent = faults[key]?.[name] ?? "";
    input.setAttribute("aria-invalid", Boolean(fault.textContent));
    if (fault.textContent) input.closest("details")?.setAttribute("open", "");
  }
}
