// Building parts of the page. Text is only ever added as text, never parsed as HTML.

export const $ = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter((child) => child !== null && child !== undefined));
  return node;
}

export const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function table(header, rows, ifEmpty = "None.") {
  if (!rows.length) return element("p", { class: "faint" }, ifEmpty);
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, line("th", header), ...rows.map((row) => line("td", row)));
}

/** `choices` are pairs of value and label. What was chosen stays chosen. */
export function offer(select, choices, chosen = select.value) {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value, false, value === chosen)));
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function clock(seconds) {
  if (seconds === null) return "";
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** Replaces an image with a fetched one, without a flicker. */
export function showPicture(image, blob) {
  URL.revokeObjectURL(image.src);
  image.src = URL.createObjectURL(blob);
  image.hidden = false;
}

/** The message under the bar. `kind` is "", "caution" or "bad". */
export function tell(kind, ...content) {
  $("notice-text").replaceChildren(...content);
  $("notice").className = `notice ${kind}`;
  $("notice").hidden = false;
}

/** Runs a handler, and shows its problem if it has one. */
export const guarded = (handler) => async (...given) => {
  try {
    await handler(...given);
  } catch (problem) {
    tell("bad", problem.message);
  }
};

export function onSubmit(form, handler) {
  form.addEventListener("submit", guarded((event) => {
    event.preventDefault();
    return handler(new FormData(form), event.submitter);
  }));
}
