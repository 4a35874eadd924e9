// The lobby: shows what the address's fragment names, and keeps it fresh.
//   (none) or #skip=N   the public rooms
//   #room=CODE          a public room
//   #opened             the room last opened by code and password in this tab

import { ask, explain, Refusal } from "./api.js";
import { copyOnClick } from "./commands.js";
import { element, html, patch } from "./dom.js";
import { roomList } from "./room-list.js";
import { roomName } from "./room-parts.js";
import { missingRoom, roomView } from "./room-view.js";

/** @typedef {import("./api.js").Server} Server */
/** @typedef {{title: string, content: Node, offersForm: boolean, final?: boolean}} Page */

const REFRESH_MS = 1000;
const TOKEN_KEY = "dsrelay room token";

const view = element("view", HTMLElement);
const form = element("open", HTMLFormElement);
/** @type {Promise<Server> | null} */
let server = null;
let latestRefresh = 0;

/** @param {Server} about @param {number} skip @returns {Promise<Page>} */
async function loadList(about, skip) {
  const list = await ask(`rooms?skip=${skip}`);
  return { title: "Public rooms", content: roomList(about, list, skip), offersForm: true };
}

/** @param {string} path @param {string} [token] @returns {Promise<Page>} */
async function loadRoom(path, token) {
  try {
    const room = await ask(path, { token });
    return { title: roomName(room), content: roomView(room), offersForm: false };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { title: "No room", content: missingRoom(error.message), offersForm: true, final: true };
  }
}

/** @param {Server} about */
function load(about) {
  const place = new URLSearchParams(location.hash.slice(1));
  const code = place.get("room");
  if (code) return loadRoom(`rooms/${encodeURIComponent(code)}`);
  if (place.has("opened")) return loadRoom("room", sessionStorage.getItem(TOKEN_KEY) || "");
  return loadList(about, Number(/^\d{1,9}$/.exec(place.get("skip") || "")));
}

/** @param {boolean} live */
function showConnection(live) {
  const connection = element("connection", HTMLElement);
  patch(connection, [new Text(live ? "Live" : "Reconnecting…")]);
  connection.classList.toggle("lost", !live);
  view.classList.toggle("stale", !live);
}

/** @param {Page} page @param {Server} about */
function show({ title, content, offersForm }, about) {
  document.title = `${title} · dsrelay`;
  patch(view, [content]);
  form.hidden = !offersForm;
  patch(element("footer", HTMLElement), [
    new Text(`dsrelayd ${about.version} · `), html("a", { href: "api/v1/rooms" }, "rooms as JSON"),
  ]);
}

/** Nothing if the server cannot be reached; it may come back with another address. */
async function tryLoading() {
  try {
    const about = await (server = server || ask("server"));
    return { about, page: await load(about) };
  } catch (error) {
    server = null;
    return null;
  }
}

/** @param {number} after the refresh that must still be the latest by then */
function refreshSoon(after) {
  setTimeout(() => after === latestRefresh && refresh(), REFRESH_MS);
}

async function refresh() {
  const ours = ++latestRefresh;
  const loaded = await tryLoading();
  if (ours !== latestRefresh) return;
  showConnection(loaded !== null);
  if (loaded) show(loaded.page, loaded.about);
  if (!document.hidden && !(loaded && loaded.page.final)) refreshSoon(ours);
}

async function navigate() {
  await refresh();
  view.focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** @param {Event} event */
async function openRoom(event) {
  event.preventDefault();
  const typed = element("code", HTMLInputElement).value.trim();
  const invite = /:\/\/[^/]+\/([\w-]+)/.exec(typed);
  const password = element("password", HTMLInputElement).value;
  const refusal = element("refusal", HTMLElement);
  refusal.replaceChildren();
  try {
    const { token } = await ask("access", { post: { code: invite ? invite[1] : typed, password } });
    sessionStorage.setItem(TOKEN_KEY, token);
    form.reset();
    if (location.hash === "#opened") navigate();
    else location.hash = "opened";
  } catch (error) {
    refusal.textContent = explain(error);
  }
}

form.addEventListener("submit", openRoom);
document.addEventListener("click", copyOnClick);
document.addEventListener("visibilitychange", refresh);
addEventListener("hashchange", navigate);
refresh();
