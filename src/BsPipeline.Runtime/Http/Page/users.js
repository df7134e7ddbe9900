import { $, basisOf, duration, element, fixed, setText } from "./common.js";

const VACANT_MS = 10000;

// The row's buttons are seats. A user keeps its seat, and a newcomer takes a vacant one, so that no button moves.
function newSeat(choose) {
  const button = element("button", "");
  const parts = {
    mbps: element("b", "mbps"), predicted: element("small", "predicted"), achieved: element("small", "achieved"),
    bars: element("div", "bars"), id: element("span", "id"), share: element("small", "share"),
  };
  parts.bars.append(element("div", "blue"), element("div", "orange"));
  button.append(...Object.values(parts));
  button.onclick = () => choose(button.user);
  return $("users").appendChild(Object.assign(button, { parts }));
}

function fill(button, user, { state, top, isServing }) {
  const { mbps, predicted, achieved, bars, id, share } = button.parts;
  const isLeftOut = state.faults.some(fault => fault.now && fault.user === user.id);
  const copied = isServing && state.beam?.age_s <= state.condition.recent_s ? state.beam.heard : [];
  const isScheduled = copied.some(other => other.id === user.id);
  const trouble = isLeftOut ? "left out" : isServing && user.starved ? "starved" : "";
  const percent = Math.round(100 * user.share);
  mbps.textContent = fixed(user.mbps, user.mbps < 10 ? 1 : 0);
  predicted.textContent = fixed(user.predicted, 1);
  achieved.textContent = fixed(user.achieved, 1);
  bars.children[0].style.height = `${100 * user.predicted / top}%`;
  bars.children[1].style.height = `${100 * (user.achieved ?? 0) / top}%`;
  id.textContent = user.id;
  share.textContent = trouble || `${percent}%`;
  button.className = trouble ? "in-trouble" : isScheduled ? "scheduled" : "";
  label(button, [
    `User ${user.id}`,
    trouble,
    state.link && `${mbps.textContent} Mbit/s ${basisOf(state.link.on_true_channel)}`,
    `bit/s/Hz when served: predicted ${predicted.textContent}, achieved ${user.achieved?.toFixed(1) ?? "not measured"}`,
    `in ${percent} % of its slots`,
  ].filter(Boolean).join("; "));
  button.leftAt = null;
}

function vacate(button) {
  const { mbps, predicted, achieved, bars, share } = button.parts;
  mbps.textContent = predicted.textContent = achieved.textContent = "–";
  for (const bar of bars.children) bar.style.height = 0;
  share.textContent = "gone";
  button.className = "vacant";
  label(button, `User ${button.user}; gone`);
  button.leftAt ??= performance.now();
}

function label(button, text) {
  button.title = text;
  button.setAttribute("aria-label", text);
}

function drawKey({ link, frontends, delivered, users_window_s: window }) {
  const isMeasured = delivered.basis === "true_channel" || frontends.some(frontend => frontend.role === "emulated");
  setText("users-title", `Users in the cell, over the last ${duration(window)}`);
  setText("mbps-key", link ? `The bold number is Mbit/s in transport blocks, ${basisOf(link.on_true_channel)}.` : "");
  $("achieved-key").hidden = !isMeasured;
  $("users").classList.toggle("no-link", !link);
  $("users").classList.toggle("not-measured", !isMeasured);
}

export function clearUsers() {
  $("users").replaceChildren();
}

// `choose` is called with the id of a user whose button is pressed.
export function drawUsers(state, followed, choose) {
  const { users, condition } = state, seats = [...$("users").children];
  const top = Math.max(1e-9, ...users.map(user => Math.max(user.predicted, user.achieved ?? 0)));
  const isServing = ["live", "radios_off"].includes(condition.name);
  drawKey(state);
  $("users").classList.toggle("off", !isServing);

  // A seat that is followed, pointed at or has the focus keeps its user, even one who has gone.
  const isFree = seat => seat.leftAt !== null && seat.user !== followed && !seat.matches(":hover, :focus");
  seats.filter(seat => !users.some(user => user.id === seat.user)).forEach(vacate);
  const newcomers = users.filter(user => !seats.some(seat => seat.user === user.id));
  const free = seats.filter(seat => isFree(seat) && !users.some(user => user.id === seat.user));
  for (const user of users) {
    const seat = newcomers.includes(user) ? free.shift() ?? newSeat(choose) : seats.find(seat => seat.user === user.id);
    seat.user = user.id;
    fill(seat, user, { state, top, isServing });
  }

  for (let last; (last = $("users").lastChild) && isFree(last) && performance.now() - last.leftAt > VACANT_MS;) last.remove();
  for (const seat of $("users").children) seat.setAttribute("aria-pressed", seat.user === followed);
}
