// Uses the live page on a phone's width, while its /state is changed step by step. What it sees goes into <pre> as JSON.
// PageScriptTests serves it, together with a real state of four users with a link and beam tables.
const pause = ms => new Promise(resume => setTimeout(resume, ms));
const frame = document.createElement("iframe");
Object.assign(frame, { width: 320, height: 480 });
let state = await (await fetch("state")).json();
await new Promise(onload => document.body.append(Object.assign(frame, { src: "/", onload })));

const page = frame.contentWindow, $ = id => page.document.getElementById(id), seen = {};
page.fetch = async () => ({ ok: Boolean(state), json: async () => structuredClone(state) });
const polled = () => pause(1100);
const buttons = () => [...$("users").children];
const buttonOf = id => buttons().find(button => button.querySelector(".id").textContent === `${id}`);
const numbers = id => ["mbps", "predicted", "achieved", "share"].map(name => buttonOf(id).querySelector(`.${name}`).textContent);
const beam = () => [$("beam-title").textContent, $("beam-note").textContent, $("veil").textContent];
function placeOf(id) {
  const { left, top, width } = buttonOf(id).getBoundingClientRect(), main = page.document.querySelector("main");
  return [left, top - main.getBoundingClientRect().top, width].map(Math.round).join(" ");
}

const labels = new Map(), { fillText } = page.CanvasRenderingContext2D.prototype;
page.CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const { width } = this.measureText(text), right = this.textAlign === "right" ? x : x + width / 2;
  if (this.canvas.id === "rate-chart" && / s$|now/.test(text)) labels.set(text, [right - width, right]);
  fillText.call(this, text, x, y);
};

Object.assign(state.users[0], { mbps: 123.4, predicted: 5.1, achieved: 4.2, share: 0.5 });
Object.assign(state.users[1], { mbps: 0, predicted: 3.3, achieved: undefined, share: 0.25, starved: true });
await polled();
seen.numbers = [0, 1].map(id => numbers(id).join(" "));
seen.name = buttonOf(0).getAttribute("aria-label");
seen.window = $("users-title").textContent;
seen.indices = [...$("indices").firstChild.children].map(part => part.textContent);
seen.labelGaps = [...labels.values()].sort((a, b) => a[0] - b[0]).flatMap(([left], i, all) => i ? left - all[i - 1][1] : []);

// User 0 is tapped, and is then in no slot.
page.scrollTo(0, page.document.body.scrollHeight);
seen.beamTopBeforeTap = $("pattern").getBoundingClientRect().top;
buttonOf(0).click();
const { top, bottom } = $("pattern").getBoundingClientRect();
seen.beamIsOnScreen = top >= 0 && bottom <= page.innerHeight;
await polled();
Object.assign(state.beam, { user: 1, slot: 77 });
await pause(3000);
seen.unscheduled = beam();

// Users 0 and 1 leave, and two others come.
seen.placesBefore = [0, 2, 3].map(placeOf);
state.users = [...state.users.slice(2), { ...state.users[0], id: 8 }, { ...state.users[0], id: 9 }];
await polled();
seen.placesAfter = [0, 2, 3].map(placeOf);
seen.seats = buttons().map(button => button.querySelector(".id").textContent);
seen.left = beam();

const last = state;
state = null;
await polled();
seen.lost = [$("headline").textContent, numbers(8).join(" ")];

state = { ...last, run_id: "another", beam: undefined, users: [] };
await polled();
seen.restarted = [$("indices").textContent, $("users").textContent, $("beam-note").textContent];
document.querySelector("pre").textContent = JSON.stringify(seen);
