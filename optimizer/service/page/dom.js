// Building elements. Text is only ever added as text, so no name can become markup.

export const byId = (id) => document.getElementById(id);

export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child !== false && child != null && child !== ""));
  return element;
}

export const h = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const button = (text, onclick, attributes = {}) => h("button", { type: "button", onclick, ...attributes }, text);

// Six digits, and more for a probability near 1, which must not read as 1.
export function figure(value) {
  const nines = value > 0.99 && value < 1 ? Math.floor(-Math.log10(1 - value)) - 2 : 0;
  return String(Number(value.toPrecision(Math.min(17, 6 + nines))));
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// Like replaceChildren, for the same children as `h` takes.
export function refill(element, ...children) {
  element.replaceChildren();
  return fill(element, {}, children);
}

export const fold = (title, ...content) => h("details", {}, h("summary", {}, title), content);

// A button that opens a list of actions, each with its `text` and `act`, and perhaps a `help` or a `group`.
export function menuButton(text, getItems) {
  const list = h("div", { class: "menu-list", hidden: true });
  const opener = button(text, () => show(list.hidden), { "aria-expanded": "false", class: "opener" });
  function entry(item, at, items) {
    const startsGroup = item.group && item.group !== items[at - 1]?.group;
    function choose() {
      show(false);
      opener.focus();
      item.act();
    }
    return [startsGroup && h("p", {}, item.group), button([h("span", {}, item.text), item.help && h("small", {}, item.help)], choose)];
  }
  function show(isOpen) {
    refill(list, isOpen && getItems().map(entry));
    list.hidden = !isOpen;
    opener.ariaExpanded = String(isOpen);
    list.style.translate = "";
    const overhang = list.getBoundingClientRect().right - document.documentElement.clientWidth + 8;
    if (overhang > 0) list.style.translate = `${-overhang}px`;
    if (isOpen) list.scrollIntoView({ block: "nearest" });
  }
  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (list.hidden || !(step || event.key === "Escape")) return;
    event.preventDefault();
    const stops = [opener, ...list.querySelectorAll("button")];
    (step ? stops[stops.indexOf(event.target) + step] : opener)?.focus();
    if (!step) show(false);
  }
  // Safari gives a clicked button no focus, which would close the list before the click lands.
  function onmousedown(event) {
    event.preventDefault();
    opener.focus();
  }
  function onfocusout({ relatedTarget }) {
    if (list.hidden || element.contains(relatedTarget)) return;
    list.hidden = true;
    opener.ariaExpanded = "false";
  }
  const element = h("div", { class: "menu", onkeydown, onmousedown, onfocusout }, opener, list);
  return element;
}

export function saveFile(file) {
  const href = URL.createObjectURL(file);
  h("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
