"use strict";

const POLL_MS = 500, INTERVALS = 120, PATTERN_CELLS = 96, RANGE_DB = 30;
const token = new URLSearchParams(location.hash.slice(1)).get("token");
const $ = id => document.getElementById(id);
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
let followed = null;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function surface(id) {
  const canvas = $(id), width = canvas.clientWidth, height = canvas.clientHeight, pen = canvas.getContext("2d");
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return { pen, width, height };
}

// Draws axes from 0 to top, and returns a function that draws one series, newest at the right.
function chart(id, top, ticks) {
  const { pen, width, height } = surface(id), left = 40;
  const y = value => 8 + (height - 16) * (1 - Math.min(value, top) / top);
  pen.textAlign = "right";
  for (let i = 0; i <= ticks; i++) {
    pen.fillStyle = colour("dim");
    pen.fillText(Number((top * i / ticks).toPrecision(3)), left - 6, y(top * i / ticks));
    pen.fillStyle = colour("line");
    pen.fillRect(left, y(top * i / ticks), width - left, 1);
  }
  return (values, name, marksOnly = false) => {
    pen.strokeStyle = pen.fillStyle = colour(name);
    pen.lineWidth = 1.5;
    pen.beginPath();
    values.forEach((value, i) => {
      const x = width - 2 - (width - left - 2) * (values.length - 1 - i) / (INTERVALS - 1);
      if (!marksOnly) pen.lineTo(x, y(value));
      else if (value) pen.fillRect(x - 1.5, 0, 3, 6);
    });
    pen.stroke();
  };
}

function drawHistory({ history, budget_us: budget }) {
  const column = i => history.map(interval => interval[i]);
  const latency = chart("latency-chart", 1.5 * budget, 3);
  latency(column(1), "grey");
  latency(column(0), "blue");
  latency(Array(INTERVALS).fill(budget), "red");
  latency(column(2), "red", true);
  chart("iteration-chart", 2 * Math.ceil(Math.max(1, ...column(3)) / 2), 2)(column(3), "blue");
}

// |Σ w·exp(sign·jπ(n·u + m·v))|² over the square of direction cosines, one axis at a time.
function spectrum(weights, columns, sign, cells) {
  const rows = weights.length / 2 / columns, power = new Float32Array(cells * cells), partial = new Float64Array(2 * rows);
  const sum = (values, first, count, cosine) => {
    let re = 0, im = 0;
    for (let i = 0; i < count; i++) {
      const c = Math.cos(sign * Math.PI * i * cosine), s = Math.sin(sign * Math.PI * i * cosine), a = values[2 * (first + i)], b = values[2 * (first + i) + 1];
      re += a * c - b * s;
      im += a * s + b * c;
    }
    return [re, im];
  };
  for (let x = 0; x < cells; x++) {
    for (let m = 0; m < rows; m++) partial.set(sum(weights, m * columns, columns, (2 * x + 1) / cells - 1), 2 * m);
    for (let y = 0; y < cells; y++) power[y * cells + x] = Math.hypot(...sum(partial, 0, rows, 1 - (2 * y + 1) / cells)) ** 2;
  }
  return power;
}

function drawBeam(beam) {
  $("beam-title").textContent = `Beam of user ${beam.user} in slot ${beam.slot}, from the emitted words`;
  const { pen, width } = surface("pattern"), power = spectrum(beam.weights, beam.columns, -1, PATTERN_CELLS), peak = Math.max(...power) || 1;
  const image = new OffscreenCanvas(PATTERN_CELLS, PATTERN_CELLS), pixels = new ImageData(PATTERN_CELLS, PATTERN_CELLS);
  power.forEach((value, i) => {
    const level = Math.max(0, 1 + 10 * Math.log10(value / peak) / RANGE_DB);
    pixels.data.set([16 + 239 * level ** 3, 20 + 220 * level ** 1.5, 40 + 420 * level - 300 * level ** 3, 255], 4 * i);
  });
  image.getContext("2d").putImageData(pixels, 0, 0);
  pen.drawImage(image, 0, 0, width, width);
  pen.fillStyle = colour("text");
  pen.fillText(`direction cosines −1 to 1; 0 to −${RANGE_DB} dB`, 6, width - 10);
  pen.textAlign = "center";
  for (const user of beam.heard) {
    const cells = 32, paths = spectrum(user.channel, beam.columns, 1, cells), at = paths.indexOf(Math.max(...paths));
    const [x, y] = [at % cells, Math.floor(at / cells)].map(cell => Math.min(width - 11, Math.max(11, (cell + 0.5) * width / cells)));
    pen.beginPath();
    pen.arc(x, y, 10, 0, 2 * Math.PI);
    pen.fillStyle = "#10141ab0";
    pen.fill();
    pen.strokeStyle = pen.fillStyle = colour(user.id === beam.user ? "orange" : "text");
    pen.stroke();
    pen.fillText(user.id, x, y + 1);
  }

  const loudest = Math.max(...beam.heard.map(user => user.db));
  $("heard").replaceChildren(...beam.heard.map(user => {
    const row = element("tr", ""), cell = element("td", ""), bar = cell.appendChild(element("div", user.id === beam.user ? "orange" : "grey"));
    bar.style.width = `${Math.max(1, 100 + 1.25 * (user.db - loudest))}%`;
    row.append(element("td", "", user.id), element("td", "", user.db < -900 ? "none" : user.db.toFixed(1)), cell);
    return row;
  }));
}

// Buttons are kept from one update to the next, so that focus and clicks survive it.
function drawUsers({ users, beam }) {
  const top = Math.max(1e-9, ...users.map(user => Math.max(user.predicted, user.achieved ?? 0))), list = $("users");
  [...list.children].filter(button => !users.some(user => user.id === button.user)).forEach(button => button.remove());
  for (const user of users) {
    let button = [...list.children].find(other => other.user === user.id);
    if (!button) {
      button = Object.assign(element("button", ""), { user: user.id, onclick: () => { followed = followed === user.id ? null : user.id; } });
      button.append(element("small", ""), element("div", "bars"), element("span", "", user.id), element("small", ""));
      button.children[1].append(element("div", "blue"), element("div", "orange"));
      list.insertBefore(button, [...list.children].find(other => other.user > user.id) ?? null);
    }
    const [rate, bars, , share] = button.children;
    rate.textContent = (user.achieved ?? user.predicted).toFixed(1);
    bars.children[0].style.height = `${100 * user.predicted / top}%`;
    bars.children[1].style.height = `${100 * (user.achieved ?? 0) / top}%`;
    share.textContent = `${Math.round(100 * user.share)}%`;
    button.title = `User ${user.id}: predicted ${user.predicted}, achieved ${user.achieved ?? "not measured"}`;
    button.className = beam?.heard.some(other => other.id === user.id) ? "scheduled" : "";
    button.setAttribute("aria-pressed", followed === user.id);
  }
}

function draw(state) {
  const { slots, history } = state, last = history.at(-1), share = count => `${count} (${(100 * count / Math.max(1, slots.received)).toFixed(2)} %)`;
  $("cell").textContent = `cell ${state.cell}`;
  $("status").textContent = slots.received ? `${slots.received} slots` : "waiting for CSI";
  $("late").textContent = share(slots.late);
  $("dropped").textContent = share(slots.dropped);
  if (last) {
    $("latency").textContent = `${last[0].toFixed(1)} of ${state.budget_us} µs`;
    $("iterations").textContent = last[3].toFixed(2);
    $("rate").textContent = `${last[4].toFixed(1)} bit/s/Hz`;
  }
  drawHistory(state);
  drawUsers(state);
  if (state.beam && (followed === null || followed === state.beam.user)) drawBeam(state.beam);
}

async function poll() {
  if (!document.hidden) {
    const response = await fetch(`state?user=${followed ?? ""}`, { headers: token ? { Authorization: `Bearer ${token}` } : {} }).catch(() => null);
    $("status").className = response?.ok ? "" : "lost";
    if (response?.ok) draw(await response.json());
    else $("status").textContent = response?.status === 401 ? "add #token=TOKEN to the address" : "not running; the figures are old";
  }
}

(function loop() {
  poll().finally(() => setTimeout(loop, POLL_MS));
})();
