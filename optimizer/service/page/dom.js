// Building elements. Text is only ever added as text, so no name can become markup.

export const byId = (id) => document.getElementById(id);

export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== false && child != null));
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
