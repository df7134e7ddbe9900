import { colour, surface } from "./common.js";

const LEFT = 40, RIGHT = 4, TOP = 8, BOTTOM = 22, LABEL_GAP = 8;

const timeLabel = age => age ? `−${Number(age.toPrecision(3))} s` : "now";

// The most steps along the time axis whose labels do not touch. "now" ends at its tick, and the others are centred on theirs.
function timeSteps(pen, length, span) {
  const widthOf = age => pen.measureText(timeLabel(age)).width;
  const fit = steps => {
    const widest = Math.max(...Array.from({ length: steps }, (_, i) => widthOf(span * (i + 1) / steps)));
    return length / steps >= Math.max(widest, widest / 2 + widthOf(0)) + LABEL_GAP;
  };
  return [6, 3, 2].find(fit) ?? 1;
}

// Draws axes from 0 to top, and from span seconds ago to now.
function chart(id, top, ticks, span) {
  const { pen, width, height } = surface(id);
  const x = age => width - RIGHT - (width - LEFT - RIGHT) * age / span;
  const y = value => TOP + (height - TOP - BOTTOM) * (1 - Math.min(value, top) / top);
  pen.textAlign = "right";
  for (let i = 0; i <= ticks; i++) {
    pen.fillStyle = colour("dim");
    pen.fillText(Number((top * i / ticks).toPrecision(3)), LEFT - 6, y(top * i / ticks));
    pen.fillStyle = colour("line");
    pen.fillRect(LEFT, y(top * i / ticks), width - LEFT - RIGHT, 1);
  }
  pen.fillStyle = colour("dim");
  const steps = timeSteps(pen, width - LEFT - RIGHT, span);
  for (let i = 0; i <= steps; i++) {
    const age = span * i / steps;
    pen.textAlign = i ? "center" : "right";
    pen.fillText(timeLabel(age), x(age), height - 7);
    pen.fillRect(x(age), y(0), 1, 4);
  }
  pen.beginPath();
  pen.rect(LEFT, 0, width, height);
  pen.clip();

  return {
    // A point is { age, value, joined }. One that is not joined to the point before it follows a gap.
    line(points, name) {
      pen.strokeStyle = pen.fillStyle = colour(name);
      pen.lineWidth = 1.5;
      pen.beginPath();
      points.forEach(({ age, value, joined }, i) => {
        if (value === null) return;
        if (joined && points[i - 1].value !== null) {
          pen.lineTo(x(age), y(value));
        } else {
          pen.moveTo(x(age), y(value));
          pen.fillRect(x(age) - 1, y(value) - 1, 2, 2);
        }
      });
      pen.stroke();
    },
    marks(points, name) {
      pen.fillStyle = colour(name);
      points.filter(point => point.value).forEach(point => pen.fillRect(x(point.age) - 1.5, 0, 3, 6));
    },
  };
}

function roundUp(value) {
  const step = 2 * 10 ** Math.floor(Math.log10(value / 2));
  return step * Math.ceil(value / step);
}

// The state is `stale` seconds old, so its points lie that much further back.
export function drawCharts({ history, history_ages_s: ages, delivered, condition, budget_us: budget }, stale) {
  const span = delivered.span_s;
  const column = index => history.map((interval, i) => ({
    age: stale + (ages[i][0] + ages[i][1]) / 2,
    value: interval[index],
    joined: i > 0 && ages[i - 1][1] - ages[i][0] <= condition.quiet_s,
  }));
  const max = points => Math.max(2, ...points.filter(point => point.age <= span).map(point => point.value));

  const rates = delivered.history.map(([age, value], i) => ({ age: stale + age, value, joined: i > 0 }));
  const rate = chart("rate-chart", roundUp(Math.max(max(rates), max(column(4)))), 2, span);
  rate.line(column(4), "blue");
  rate.line(rates, "green");

  const latency = chart("latency-chart", 1.5 * budget, 3, span);
  latency.line(column(1), "grey");
  latency.line(column(0), "blue");
  latency.line([{ age: span, value: budget }, { age: 0, value: budget, joined: true }], "red");
  latency.marks(column(2), "red");

  chart("iteration-chart", roundUp(max(column(3))), 2, span).line(column(3), "blue");
}
