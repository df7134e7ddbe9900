import { drawBeam, drawColourBar, veilBeam } from "./beam.js";
import { drawCharts } from "./charts.js";
import { $, counted, duration, element, fixed, setText } from "./common.js";
import { describe, drawCondition, drawLost } from "./condition.js";

const POLL_MS = 500, PATIENCE_MS = 3000;
const token = new URLSearchParams(location.hash.slice(1)).get("token");
let followed = null;
let lastAnswer = null;

function userButton(id) {
  const button = element("button", "");
  button.user = id;
  button.onclick = () => { followed = followed === id ? null : id; };
  button.append(element("small", ""), element("div", "bars"), element("span", "", id), element("small", ""));
  button.children[1].append(element("div", "blue"), element("div", "orange"));
  return button;
}

// Buttons are kept from one update to the next, so that focus and clicks survive it.
function drawUsers({ users, beam, faults }, served) {
  const top = Math.max(1e-9, ...users.map(user => Math.max(user.predicted, user.achieved ?? 0))), list = $("users");
  [...list.children].filter(button => !users.some(user => user.id === button.user)).forEach(button => button.remove());
  for (const user of users) {
    const buttons = [...list.children];
    const button = buttons.find(other => other.user === user.id)
      ?? list.insertBefore(userButton(user.id), buttons.find(other => other.user > user.id) ?? null);
    const leftOut = faults.find(fault => fault.now && fault.user === user.id);
    const hasRate = served && !leftOut;
    const height = value => `${hasRate ? 100 * (value ?? 0) / top : 0}%`;
    const [rate, bars, , share] = button.children;
    rate.textContent = fixed(hasRate ? user.achieved ?? user.predicted : 0, 1);
    bars.children[0].style.height = height(user.predicted);
    bars.children[1].style.height = height(user.achieved);
    const percent = served ? Math.round(100 * user.share) : 0;
    share.textContent = leftOut ? "out" : `${percent}%`;
    button.title = `User ${user.id}, when last served: predicted ${user.predicted}, achieved ${user.achieved ?? "not measured"}`;
    const scheduled = hasRate && beam?.heard.some(other => other.id === user.id);
    button.className = "";
    if (leftOut) button.classList.add("left-out");
    if (scheduled) button.classList.add("scheduled");
    button.setAttribute("aria-pressed", followed === user.id);
  }
}

function drawDelivered({ delivered, condition }) {
  const basis = delivered.basis === "true_channel" ? "on the true channel" : "computed from the CSI";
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
  const basis = link.on_true_channel ? "on the true channel" : "computed from the CSI";
  setText("link-rate", `${fixed(link.throughput_mbps, 0)} Mbit/s`);
  setText("link-note", `${basis}; ${fixed(100 * link.bler, 1)} % of first transmissions fail`);
}

function draw(state) {
  const { name } = state.condition;
  if (!state.users.some(user => user.id === followed)) followed = null;
  document.body.className = "";
  setText("cell", `cell ${state.cell}`);
  setText("status", counted(state.slots.received, "slot"));
  drawCondition(state);
  drawDelivered(state);
  drawLink(state);
  drawTiles(state);
  drawCharts(state, 0);
  drawUsers(state, name === "live" || name === "radios_off");
  drawBeam(state, followed, name === "live" ? "" : `Not live. ${describe(state)[0]}.`);
}

function drawUnanswered(status) {
  const stale = lastAnswer ? (performance.now() - lastAnswer.at) / 1000 : 0;
  const old = lastAnswer ? `The figures below are ${duration(stale)} old. ` : "";
  const title = status ? `The process answers with status ${status}` : "The process has gone or does not answer";
  if (status === 401) drawLost("A token is needed", "Add #token=TOKEN to the address and reload.");
  else drawLost(title, `${old}The radios' state is not known.`);
  document.body.className = "lost";
  for (const id of ["delivered", "rate", "latency", "iterations"]) setText(id, "–");
  veilBeam(`Not live. ${$("headline").textContent}.`);
  if (!lastAnswer) return;
  drawCharts(lastAnswer.state, stale);
  drawUsers(lastAnswer.state, false);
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
  lastAnswer = { state, at: performance.now() };
  draw(state);
}

drawColourBar();
(function loop() {
  poll().finally(() => setTimeout(loop, POLL_MS));
})();
