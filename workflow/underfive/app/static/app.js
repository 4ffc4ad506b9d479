// Sends each act of the user's to Shiny, and updates the page in place, so that the keyboard's focus, the
// scrolling and half-typed text survive each new drawing.
"use strict";

const PAUSE_IN_TYPING = 350;
let typing = null;
let wantsFocus = null;

function act(control, value) {
  delete control.dataset.unsent;
  wantsFocus = control.dataset.then ? { from: control, to: control.dataset.then } : null;
  Shiny.setInputValue("act", { id: control.id, value }, { priority: "event" });
}

async function sendFile(control) {
  const file = control.files[0];
  if (!file) return;
  const reply = await fetch(`picked?name=${encodeURIComponent(file.name)}`, { method: "POST", body: file })
    .catch(() => null);
  control.value = "";
  act(control, reply?.ok ? await reply.text() : "");
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-act]");
  if (button) act(button, null);
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-act]")) return;
  if (target.type === "file") sendFile(target);
  else if (target.type === "checkbox") act(target, target.checked);
  else if (target.type !== "text" || "unsent" in target.dataset) act(target, target.value);
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches("input[type=text][data-act]")) return;
  target.dataset.unsent = "";
  if (!("live" in target.dataset)) return;
  clearTimeout(typing);
  typing = setTimeout(() => "unsent" in target.dataset && act(target, target.value), PAUSE_IN_TYPING);
});

window.addEventListener("pagehide", () => document.activeElement?.blur());

function isSame(old, fresh) {
  return old.nodeName === fresh.nodeName && (old.id ?? "") === (fresh.id ?? "");
}

function updateChildren(parent, freshParent) {
  const wanted = [...freshParent.childNodes];
  const spare = [...parent.childNodes];
  const pairs = wanted.map((fresh) => {
    const place = spare.findIndex((old) => isSame(old, fresh));
    return [place < 0 ? null : spare.splice(place, 1)[0], fresh];
  });
  spare.forEach((old) => old.remove());
  // A node that moves loses the focus, so the others move around the one that holds it.
  let next = parent.firstChild;
  for (const [old, fresh] of pairs) {
    if (old && (old === next || old.contains(document.activeElement))) next = old.nextSibling;
    else parent.insertBefore(old ?? fresh, next);
    if (old) update(old, fresh);
  }
}

function update(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  const { value, checked } = fresh;
  const hasNewValue = old.getAttribute("value") !== fresh.getAttribute("value");
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !["open", "data-unsent"].includes(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  updateChildren(old, fresh);
  if (old.type === "checkbox") old.checked = checked;
  else if (old.nodeName === "SELECT" && old.value !== value) old.value = value;
  else if (old.type === "text" && !("unsent" in old.dataset) && !old.hasAttribute("aria-invalid")) {
    const isEcho = !hasNewValue || ("live" in old.dataset && value !== "");
    const isBeingTyped = old === document.activeElement && isEcho;
    if (!isBeingTyped && old.value !== value) old.value = value;
  }
}

class LivePage extends Shiny.OutputBinding {
  find(scope) {
    return $(scope).find(".live");
  }

  renderValue(element, data) {
    const fresh = document.createElement("template");
    fresh.innerHTML = data.html;
    updateChildren(element, fresh.content);
    document.documentElement.lang = element.firstElementChild.lang;
    if (wantsFocus && !wantsFocus.from.isConnected) {
      document.getElementById(wantsFocus.to)?.focus();
      wantsFocus = null;
    }
  }
}

Shiny.outputBindings.register(new LivePage(), "underfive.livePage");
$(document).on("shiny:disconnected", () => document.body.classList.add("stopped"));
