import { $, colour, duration, element, setText, surface } from "./common.js";

const PATTERN_CELLS = 96, PATH_CELLS = 32, RANGE_DB = 30, NOTHING_HEARD_DB = -999;

// The colour of a level from 0, which is RANGE_DB below the peak, to 1.
const shade = level => [16 + 239 * level ** 3, 20 + 220 * level ** 1.5, 40 + 420 * level - 300 * level ** 3];

// |Σ w·exp(sign·jπ(n·u + m·v))|² over the square of direction cosines, one axis at a time.
function spectrum(weights, columns, sign, cells) {
  const rows = weights.length / 2 / columns, power = new Float32Array(cells * cells), partial = new Float64Array(2 * rows);
  const sum = (values, first, count, cosine) => {
    let re = 0, im = 0;
    for (let i = 0; i < count; i++) {
      const c = Math.cos(sign * Math.PI * i * cosine), s = Math.sin(sign * Math.PI * i * cosine);
      const a = values[2 * (first + i)], b = values[2 * (first + i) + 1];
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

// Where on a canvas of this width a channel is strongest.
function strongestPath(channel, columns, width) {
  const paths = spectrum(channel, columns, 1, PATH_CELLS), at = paths.indexOf(Math.max(...paths));
  const place = cell => Math.min(width - 11, Math.max(11, (cell + 0.5) * width / PATH_CELLS));
  return [place(at % PATH_CELLS), place(Math.floor(at / PATH_CELLS))];
}

function describeLimits(beam) {
  if (!beam?.loads) return "";
  const { power_given_up: givenUp, ...loads } = beam.loads, percent = share => `${Math.round(100 * share)} %`;
  const each = Object.entries(loads).map(([name, load]) => `${name} ${percent(load)}`).join(", ");
  const marks = beam.protected.length ? " A square marks each protected direction." : "";
  return `Load of the transmit limits in this slot: ${each}. ${percent(givenUp)} of the power is given up.${marks}`;
}

function drawPattern(beam) {
  const { pen, width } = surface("pattern");
  const power = spectrum(beam.weights, beam.columns, -1, PATTERN_CELLS), peak = Math.max(...power) || 1;
  const image = new OffscreenCanvas(PATTERN_CELLS, PATTERN_CELLS), pixels = new ImageData(PATTERN_CELLS, PATTERN_CELLS);
  power.forEach((value, i) => pixels.data.set([...shade(Math.max(0, 1 + 10 * Math.log10(value / peak) / RANGE_DB)), 255], 4 * i));
  image.getContext("2d").putImageData(pixels, 0, 0);
  pen.drawImage(image, 0, 0, width, width);
  pen.textAlign = "center";
  for (const user of beam.heard.filter(other => other.channel.some(Boolean))) {
    const [x, y] = strongestPath(user.channel, beam.columns, width);
    pen.beginPath();
    pen.arc(x, y, 10, 0, 2 * Math.PI);
    pen.fillStyle = "#10141ab0";
    pen.fill();
    pen.strokeStyle = pen.fillStyle = colour(user.id === beam.user ? "orange" : "text");
    pen.stroke();
    pen.fillText(user.id, x, y + 1);
  }

  for (const row of beam.protected ?? []) {
    const [x, y] = strongestPath(row, beam.columns, width);
    pen.fillStyle = "#10141ab0";
    pen.fillRect(x - 9, y - 9, 18, 18);
    pen.strokeStyle = pen.fillStyle = colour("text");
    pen.strokeRect(x - 9, y - 9, 18, 18);
    pen.fillText("×", x, y + 1);
  }
}

// A row for each chain. Its chosen beam has the shade of the chain's share in this user's stream.
function drawSweep({ weights, indices }) {
  const { pen, width } = surface("pattern");
  const beams = indices.sweep_beams, height = width / indices.tx.length, cell = Math.max(6, width / beams);
  pen.textAlign = "left";
  indices.tx.forEach((beam, chain) => {
    const at = 2 * (chain * beams + beam), db = 20 * Math.log10(Math.hypot(weights[at], weights[at + 1]) / 9999);
    pen.fillStyle = `rgb(${shade(Math.max(0, 1 + db / RANGE_DB)).map(Math.round)})`;
    pen.strokeStyle = colour("text");
    pen.beginPath();
    pen.rect((width - cell) * beam / Math.max(1, beams - 1), (chain + 0.1) * height, cell, 0.8 * height);
    pen.fill();
    pen.stroke();
  });
}

// A line of beam indices, each with the number of its chain.
function indexRow(who, beams) {
  const row = element("li", "");
  row.append(element("b", "", who), ...beams.map((beam, chain) => element("span", "", `chain ${chain}: beam ${beam}`)));
  if (!beams.length) row.append(element("span", "", "none"));
  return row;
}

// The base station's indices, and then each user's. Without a beam or without tables there are none.
function drawIndices(beam) {
  const { tx = [], rx = [], sweep_beams: sweep = 0 } = beam?.indices ?? {};
  $("sweep-key").hidden = !sweep;
  $("pattern-key").hidden = Boolean(sweep);
  $("indices").replaceChildren(
    ...tx.length ? [indexRow("base station", tx)] : [],
    ...rx.map((own, position) => indexRow(`user ${beam.heard[position].id}`, own)));
}

function drawHeard(beam) {
  const loudest = Math.max(...beam.heard.map(user => user.db));
  $("heard").replaceChildren(...beam.heard.map(user => {
    const row = element("tr", ""), cell = element("td", ""), hears = user.db !== NOTHING_HEARD_DB;
    if (hears) {
      const bar = cell.appendChild(element("div", user.id === beam.user ? "orange" : "grey"));
      bar.style.width = `${Math.max(1, 100 + 1.25 * (user.db - loudest))}%`;
    }
    if (user.no_beam) cell.append(element("small", "", user.no_beam));
    row.append(element("td", "", user.id), element("td", "", hears ? user.db.toFixed(1) : "none"), cell);
    return row;
  }));
}

export function drawColourBar() {
  const stops = Array.from({ length: 31 }, (_, i) => `rgb(${shade(i / 30).map(Math.round)})`);
  $("colours").style.background = `linear-gradient(to right, ${stops})`;
  $("scale").replaceChildren(...[3, 2, 1, 0].map(third => element("span", "", third ? `−${RANGE_DB * third / 3}` : "0 dB")));
}

// Dims the beam and says why. Without a reason it is shown as live.
export function veilBeam(reason) {
  $("beam").className = reason ? "off" : "";
  setText("veil", reason);
}

// The beam on the canvas, and when by the page's clock it was emitted.
let shown = null;

export function forgetBeam() {
  shown = null;
  releaseHeight();
}

// The panel's lists vary in length from slot to slot. It does not shrink again, so that the buttons below it stay in place.
function holdHeight() {
  $("beam-panel").style.minHeight = `${$("beam-panel").offsetHeight}px`;
}

export function releaseHeight() {
  $("beam-panel").style.minHeight = "";
}

// On a small screen the beam and the users' buttons do not fit together.
export function revealBeam() {
  const { top, bottom } = $("pattern").getBoundingClientRect(), middle = (top + bottom) / 2;
  if (middle < 0 || middle > innerHeight) $("beam-title").scrollIntoView();
}

function paint(beam) {
  const emitted = beam?.indices?.tx.length ? "indices" : "words";
  const subject = beam ? `Beam of user ${beam.user} in slot ${beam.slot},` : "Beam pattern";
  setText("beam-title", `${subject} from the emitted ${emitted}`);
  setText("limits", describeLimits(beam));
  $("limits").hidden = !beam?.loads;
  drawIndices(beam);
  drawHeard(beam ?? { heard: [] });
  if (beam) (beam.indices?.sweep_beams ? drawSweep : drawPattern)(beam);
  else surface("pattern");
}

// A followed user is in few of the slots, so its last beam stays until another comes.
function keep(beam, answeredAt, followed) {
  const offered = beam ? { beam, at: answeredAt - 1000 * beam.age_s } : null;
  if (followed === null) return offered;
  const own = shown?.beam.user === followed ? shown : null;
  if (beam?.user !== followed) return own;
  return beam.no_beam && own && !own.beam.no_beam ? own : offered;
}

function describeFollowed({ users, beam }, followed) {
  if (followed === null) return "";
  if (!users.some(user => user.id === followed)) return `User ${followed} has left the cell.`;
  if (beam?.user === followed && beam.no_beam) return `User ${followed} was ${beam.no_beam} in slot ${beam.slot}.`;
  return `Following user ${followed}.`;
}

// `outage` is why nothing is on the air, or empty.
export function drawBeam(state, answeredAt, followed, outage) {
  shown = keep(state.beam, answeredAt, followed);
  const beam = shown?.beam;
  paint(beam);
  const age = beam ? `This beam is ${duration((performance.now() - shown.at) / 1000)} old.` : "";
  setText("beam-note", `${describeFollowed(state, followed)} ${age}`.trim());
  $("unfollow").disabled = followed === null;
  holdHeight();

  if (outage) veilBeam(outage);
  else if (!beam) veilBeam(followed === null ? "No beam has been copied yet" : `No beam of user ${followed} has been copied yet`);
  else if (beam.indices?.lacks_phases) veilBeam("The complex channel of these beams has not been measured yet");
  else veilBeam(beam.no_beam ? `User ${beam.user} has no beam. It was ${beam.no_beam}.` : "");
}
