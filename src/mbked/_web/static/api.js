// The server's private routes.
import {element} from "./overlay.js";

const page = Math.random().toString(36).slice(2);

// Null if a newer request superseded this one.
async function send(route, type, body) {
  let response;
  try {
    const keepalive = route === "plan" && body.length < 30000;  // so that a reload loses no edit
    response = await fetch(`/api/${route}`, {method: "POST", headers: {"Content-Type": type}, body, keepalive});
  } catch {
    throw new Error("the planner does not answer, so changes are not saved: is mbked serve running?");
  }
  if (!response.ok) {
    throw new Error((await response.json().catch(() => ({}))).error ?? response.statusText);
  }
  return response.status === 204 ? null : response;
}

export async function ask(route, request) {
  return (await send(route, "application/json", JSON.stringify({...request, page})))?.json();
}

export async function upload(route, file) {
  const query = new URLSearchParams({name: file.name, page});
  return (await send(`${route}?${query}`, "application/octet-stream", file))?.json();
}

export async function download(route, request) {
  const response = await send(route, "application/json", JSON.stringify({...request, page}));
  if (!response) return;
  const name = response.headers.get("Content-Disposition").match(/"(.*)"/)[1];
  const href = URL.createObjectURL(await response.blob());
  element("a", {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
