import { drawBeam, drawColourBar, forgetBeam, releaseHeight, revealBeam, veilBeam } from "./beam.js";
import { drawCharts } from "./charts.js";
import { $, basisOf, counted, duration, fixed, setText } from "./common.js";
import { drawCondition, drawLost } from "./condition.js";
import { clearUsers, drawUsers } from "./users.js";

const POLL_MS = 500, PATIENCE_MS = 3000;
const token = new URLSearchParams(location.hash.slice(1)).get("token");
let followed = null;
let lastAnswer = null;

const notLive = () => `Not live. ${$("headline").textContent}.`;

// Follows a user's beam, or stops following it.
function choose(id) {
  followed = followed === id ? null : id;
  drawUsersAndBeam();
  if (followed !== null) revealBeam();
}

// After contact is lost, both stay as they were last known.
function drawUsersAndBeam() {
  const { state, at } = lastAnswer, isLive = state.condition.name === "live" && document.body.className !== "lost";
  drawUsers(state, followed, choose);
  drawBeam(state, at, followed, isLive ? "" : notLive());
}

// The users and the beam of one run mean nothing in the next.
function forgetRun() {
  followed = null;
  clearUsers();
  forgetBeam();
}

function drawDelivered({ delivered, condition }) {
  const basis = basisOf(delivered.basis === "true_channel");
  const caveat = condition.name === "radios_off" ? "; no radio is known to send it" : "";
  setText("delivered", `${fixed(delivered.recent, 1)} bit/s/Hz`);
  setText("delivered-label", `delivered sum rate, last ${duration(condition.recent_s)}`);
  setText("delivered-run", `${fixed(delivered.run, 1)} bit/s/Hz`);
  setText("delivered-basis", basis + caveat);
  setText("delivered-run-basis", basis);
  $("delivered").className = caveat ? "off" : "";
}

function drawTiles({ slots, recent_slots: recent, history, history_ages_s: ages, condition, budget_us: budget }) {
  const percent = (count, all) => `${(100 * count / Math.max(1, all)).toFixed(2)} %`;
  for (const kind of ["late", "dropped", "rejected"]) {
    setText(kind, `${slots[kind]} (${percent(slots[kind], slots.received)})`);
    setText(`${kind}-recent`, `${recent[kind]} of the last ${recent.settled}`);
  }

  const solving = ["live", "radios_off", "late", "no_users"].includes(condition.name);
  const last = solving && ages.at(-1)?.[1] <= condition.recent_s ? history.at(-1) : null;
  setText("latency", `${fixed(last?.[0], 1)} of ${budget} µs`);
  setText("iterations", fixed(last?.[3], 2));
  setText("rate", `${fixed(solving ? last?.[4] : 0, 1)} bit/s/Hz`);
}

function drawLink({ link }) {
  $("link").hidden = !link;
  if (!link) return;
  const basis = basisOf(link.on_true_channel);
  setText("link-rate", `${fixed(link.throughput_mbps, 0)} Mbit/s`);
  setText("link-note", `${basis}; ${fixed(100 * link.bler, 1)} % of first transmissions fail`);
}

function draw(state) {
  document.body.className = "";
  setText("cell", `cell ${state.cell}`);
  setText("status", counted(state.slots.received, "slot"));
  drawCondition(state);
  drawDelivered(state);
  drawLink(state);
  drawTiles(state);
  drawCharts(state, 0);
  drawUsersAndBeam();
}

function drawUnanswered(status) {
  const stale = lastAnswer ? (performance.now() - lastAnswer.at) / 1000 : 0;
  const old = lastAnswer ? `The figures below are ${duration(stale)} old. ` : "";
  const title = status ? `The process answers with status ${status}` : "The process has gone or does not answer";
  if (status === 401) drawLost("A token is needed", "Add #token=TOKEN to the address and reload.");
  else drawLost(title, `${old}The radios' state is not known.`);
  document.body.className = "lost";
  for (const id of ["delivered", "rate", "latency", "iterations"]) setText(id, "–");
  veilBeam(notLive());
  if (!lastAnswer) return;
  drawCharts(lastAnswer.state, stale);
  drawUsersAndBeam();
}

async function ask() {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  try {
    const response = await fetch(`state?user=${followed ?? ""}`, { headers, signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? { state: await response.json() } : { status: response.status };
  } catch {
    return {};
  }
}

async function poll() {
  // A hidden page asks for nothing, so its tab claims nothing.
  if (document.hidden) {
    document.title = "BsPipeline";
    return;
  }
  const { state, status } = await ask();
  if (!state) {
    drawUnanswered(status);
    return;
  }
  if (state.run_id !== lastAnswer?.state.run_id) forgetRun();
  lastAnswer = { state, at: performance.now() };
  draw(state);
}

drawColourBar();
addEventListener("resize", releaseHeight);
$("unfollow").onclick = () => choose(followed);
(function loop() {
  poll().finally(() => setTimeout(loop, POLL_MS));
})();
