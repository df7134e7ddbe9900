import { $, counted, duration, element, setText } from "./common.js";

const MAX_USERS_NAMED = 12, LOST_SHARE_WARNED_OF = 0.1, MIN_GAP_TOLD_S = 0.2;

// A producer that is slower than the hold time leaves the radios muted between its frames.
function describePace({ csi_gap_s: gap, hold_s: hold }) {
  if (!(gap > Math.max(hold, MIN_GAP_TOLD_S))) return "";
  return ` CSI comes about every ${duration(gap)}, and radios are muted after ${Math.round(1000 * hold)} ms without beams.`;
}

// The state's name, and what follows from it.
function describe({ condition }) {
  const beams = condition.beams_age_s === null
    ? "No beams have left on time yet."
    : `The last beams left on time ${duration(condition.beams_age_s)} ago.`;
  switch (condition.name) {
    case "live": return ["Live", `Beams are leaving on time.${describePace(condition)}`];
    case "warming_up": return ["Warming up", "No CSI is taken yet."];
    case "waiting": return ["No CSI yet", "Waiting for the first frame."];
    case "no_csi": return [`No CSI for ${duration(condition.csi_age_s)}`, beams];
    case "late": return ["Every slot is late", beams];
    case "rejected": return ["Every slot is rejected", beams];
    case "no_users": return ["No users", `CSI is coming, but there is nobody to serve. ${beams}`];
    case "radios_off": return ["No radio is known to be sending", "Beams are computed on time, but no radio has taken them."];
    default: return ["The run has ended", beams];
  }
}

function describeFrontend({ name, role, state, mute_problem: problem }, faults) {
  if (role === "observer") return ["idle", `${name}: not driven as a radio`];
  if (faults.some(fault => fault.kind === "unreachable" && fault.name === name))
    return ["bad", `${name}: ${state === "muted" ? "muted, and now " : ""}cannot be reached`];
  if (state === "unknown") return ["bad", `${name}: not known to be muted, and may be sending`];
  if (state === "muting") return ["warn", `${name}: not known to be muted; the mute is on its way`];
  if (problem) return ["bad", `${name}: not known to be muted. ${problem}`];
  if (state === "muted") return ["warn", `${name}: muted`];
  return state === "sending" ? ["good", `${name}: sending`] : ["idle", `${name}: told nothing yet`];
}

function describeFault({ kind, name, cause, count }) {
  if (kind === "frontend") return `Front end ${name}: ${counted(count, "error")}. Last cause: ${cause}`;
  if (kind === "unreachable") return `Front end ${name} cannot be reached. Cause: ${cause}`;
  if (kind === "rejected") return `${counted(count, "slot")} rejected: ${cause}`;
  return `Network input, ${name}, ${counted(count, "time")}: ${cause}`;
}

// Users left out for the same reason share a line.
function describeLeftOut(faults) {
  return [...new Set(faults.map(fault => fault.name))].map(name => {
    const users = faults.filter(fault => fault.name === name);
    const named = users.slice(0, MAX_USERS_NAMED).map(fault => `${fault.user} (${counted(fault.count, "slot")})`);
    const more = users.length > named.length ? ` and ${users.length - named.length} more` : "";
    const who = users.length === 1 ? "User" : "Users";
    const cause = users.length === 1 ? users[0].cause : users[0].cause.replace("its", "their");
    return { text: `${who} ${named.join(", ")}${more} left out: ${cause}`, age: Math.min(...users.map(fault => fault.age_s)) };
  });
}

function describeFaults(faults) {
  const others = faults.filter(fault => fault.kind !== "left_out");
  return [
    ...others.map(fault => ({ text: describeFault(fault), age: fault.age_s })),
    ...describeLeftOut(faults.filter(fault => fault.kind === "left_out")),
  ];
}

function faultRow(className, when, text) {
  const row = element("li", className);
  row.append(element("b", "", when), element("span", "", text));
  return row;
}

function drawHeadline(level, title, detail) {
  $("condition").className = level;
  setText("headline", title);
  setText("detail", detail);
  document.title = `${title} · BsPipeline`;
}

export function drawCondition(state) {
  const { condition, faults, frontends, recent_slots: recent } = state;
  const present = describeFaults(faults.filter(fault => fault.now));
  const earlier = describeFaults(faults.filter(fault => !fault.now));
  const live = condition.name === "live";
  if (live && recent.late + recent.dropped > LOST_SHARE_WARNED_OF * recent.settled)
    present.push({ text: `Of the last ${counted(recent.settled, "slot")}, ${recent.late} late and ${recent.dropped} dropped` });

  const [title, detail] = describe(state);
  if (live && present.length) drawHeadline("warn", "Live, with faults", detail);
  else if (live) drawHeadline("good", title, detail);
  else drawHeadline(["warming_up", "waiting", "no_users"].includes(condition.name) ? "warn" : "bad", title, detail);

  $("radios").replaceChildren(...frontends.map(frontend => element("li", ...describeFrontend(frontend, faults))));
  if (!frontends.length) $("radios").append(element("li", "idle", "no front end is attached"));
  $("faults").replaceChildren(
    ...present.map(fault => faultRow("now", "now", fault.text)),
    ...earlier.map(fault => faultRow("earlier", `${duration(fault.age)} ago`, fault.text)));
}

// Without an answer nothing is known of the present, least of all of the radios.
export function drawLost(title, detail) {
  drawHeadline("bad", title, detail);
  $("radios").replaceChildren();
  for (const row of $("faults").children) {
    row.className = "earlier";
    row.firstChild.textContent = "earlier";
  }
}
