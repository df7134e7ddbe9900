export const $ = id => document.getElementById(id);
export const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
export const fixed = (value, digits) => value?.toFixed(digits) ?? "–";
export const basisOf = isTrue => isTrue ? "on the true channel" : "computed from the CSI";
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// Names and error texts come from users, so all text enters the page as text.
export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

// Unchanged text is left alone, so that it can be selected and a screen reader does not repeat it.
export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function duration(seconds) {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

export function surface(id) {
  const canvas = $(id), width = canvas.clientWidth, height = canvas.clientHeight, pen = canvas.getContext("2d");
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}
