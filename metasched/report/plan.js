"use strict";
// The Gantt chart and the table of jobs. Names reach the page only as text, never as markup.

const element = (id) => document.getElementById(id);
const plan = JSON.parse(element("plan").textContent);
const PALETTE = ["#7fb0dd", "#f4b266", "#88c78f", "#c3a3dc", "#e9d36c", "#6fc7c4", "#eba0b8", "#b5c46e",
  "#a3a8e8", "#d2a987", "#a9d8ee", "#f7cba8", "#b9e2c0", "#dcc5ea", "#c4c9a4", "#97bdb4"];
const FONT = "12px system-ui, sans-serif", INK = "#1c2128", MUTED = "#57606a", RED = "#d1241a", BLUE = "#24578f";
const AXIS_HEIGHT = 36, MOST_HEIGHT = 620, MOST_TABLE_ROWS = 2000, DAY = 86400;

const jobs = plan.jobs;
function piecesOf(times) {
  return times.flatMap((start, at) => (at % 2 ? [] : [{ start, end: times[at + 1], piece: at / 2 + 1, pieces: times.length / 2 }]));
}
const bars = jobs.flatMap((job, index) => job.steps.flatMap(([first, start, end, name, ...others], step) =>
  piecesOf([start, ...(plan.pauses[`${index} ${step}`] ?? []), end]).flatMap((piece) =>
    [first, ...others].map((machine) => ({ job, machine, name, step, ...piece })))));
for (const job of jobs) {
  job.start = Math.min(...job.steps.map((step) => step[1]));
  job.end = Math.max(...job.steps.map((step) => step[2]));
}
// Colours go by order of start, so that jobs that run together look different.
const byStart = [...jobs].sort((one, other) => one.start - other.start);
byStart.forEach((job, rank) => Object.assign(job, { rank, colour: PALETTE[rank % PALETTE.length] }));
const chain = new Set(plan.chain.map((index) => jobs[index]));
const whole = plan.end * 1.01 || 1;
const view = { byJob: false, from: 0, to: whole, chosen: null, filter: null, width: 0, left: 0 };

// Times in words

const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 4 });
const dateOf = (time) => new Date(Math.round(plan.epoch + time * plan.unitSeconds) * 1000);
const DAY_FORMAT = new Intl.DateTimeFormat("en-GB", { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" });
const dayOf = (time) => DAY_FORMAT.format(dateOf(time)).replace(",", "");
const clockOf = (time) => dateOf(time).toISOString().slice(-13, -5).replace(/:00$/, "");
const isDated = (time) => plan.epoch !== null && !isNaN(dateOf(time));
const when = (time) => (isDated(time) ? `${dayOf(time)} ${clockOf(time)}` : number(time));

function lasting(span) {
  const seconds = Math.round(span * plan.unitSeconds);
  if (!plan.unit || seconds === 0) return number(span);
  const parts = [[Math.floor(seconds / DAY), "d"], [Math.floor(seconds / 3600) % 24, "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  return parts.filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

function axisMarks() {
  const least = ((view.to - view.from) * 84) / (view.width - view.left), power = 10 ** Math.floor(Math.log10(least));
  let step = power * [1, 2, 5, 10].find((factor) => factor * power >= least), zero = 0;
  if (plan.epoch !== null) {
    const wanted = least * plan.unitSeconds;
    const steps = [1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY];
    step = (steps.find((seconds) => seconds >= wanted) ?? Math.ceil(wanted / (7 * DAY)) * 7 * DAY) / plan.unitSeconds;
    // 5 January 1970 was a Monday.
    zero = (4 * DAY - plan.epoch) / plan.unitSeconds;
  }
  const marks = [];
  for (let count = Math.ceil((view.from - zero) / step - 1e-9); zero + count * step <= view.to; count++) marks.push(zero + count * step);
  return { marks, showsClock: step * plan.unitSeconds < DAY };
}

// Geometry

const rowNames = () => (view.byJob ? byStart.map((job) => job.name) : plan.machines);
const rowCount = () => (view.byJob ? jobs : plan.machines).length;
const rowHeight = () => Math.max(20, Math.min(44, Math.floor(480 / rowCount())));
const rowOf = (bar) => (view.byJob ? bar.job.rank : bar.machine);
const xOf = (time) => view.left + ((time - view.from) * (view.width - view.left)) / (view.to - view.from);
const timeAt = (x) => view.from + ((x - view.left) * (view.to - view.from)) / (view.width - view.left);
const yOf = (row) => row * rowHeight() - element("rows").scrollTop;
const isLit = (job) => (view.chosen ? job === view.chosen : !view.filter || view.filter(job));

function show(from, to) {
  const span = Math.min(whole, Math.max(whole / 1e5, to - from));
  view.from = Math.max(0, Math.min(whole - span, from));
  view.to = view.from + span;
  draw();
}

function zoom(factor, centre = (view.from + view.to) / 2) {
  show(centre - (centre - view.from) / factor, centre + (view.to - centre) / factor);
}

// Drawing

function cleared(id, height) {
  const canvas = element(id), ratio = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: view.width * ratio, height: height * ratio });
  Object.assign(canvas.style, { width: `${view.width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

function fillSpan(pen, start, end, top, height, style) {
  if (end < view.from || start > view.to) return;
  const left = Math.max(view.left, xOf(start)), width = Math.min(view.width, xOf(end)) - left;
  pen.fillStyle = style;
  pen.fillRect(left, top, Math.max(0.6, width > 4 ? width - 0.6 : width), height);
}

function fitted(pen, text, width) {
  let letters = [...text].slice(0, 60);
  if (letters.length < 60 && pen.measureText(text).width <= width) return text;
  while (letters.length && pen.measureText(`${letters.join("")}…`).width > width) letters = letters.slice(0, -1);
  return letters.length ? `${letters.join("")}…` : "";
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 4, height: 4 }), tilePen = tile.getContext("2d");
  tilePen.fillStyle = "#6b7480";
  for (let place = 0; place < 4; place++) tilePen.fillRect(place, 3 - place, 1, 1);
  return pen.createPattern(tile, "repeat");
}

function drawAxis(pen, { marks, showsClock }) {
  let lastDay = null;
  Object.assign(pen, { textAlign: "center" });
  for (const mark of marks) {
    const x = Math.min(view.width - 34, xOf(mark)), day = plan.epoch === null ? null : dayOf(mark);
    if (x < xOf(mark) - 16) continue;
    pen.fillStyle = MUTED;
    pen.fillText(day === null ? number(mark) : showsClock ? clockOf(mark) : day, x, AXIS_HEIGHT - 9);
    pen.fillStyle = INK;
    if (day !== null && showsClock && day !== lastDay) pen.fillText(day, x, 10);
    lastDay = day;
  }
}

function drawRows(pen, first, last, height) {
  const names = rowNames();
  for (let row = first; row <= last; row++) {
    const top = yOf(row);
    for (const [start, end] of view.byJob ? [] : plan.closed[row]) fillSpan(pen, start, end, top, height, "#e2e5ea");
    pen.fillStyle = "#eceff2";
    pen.fillRect(0, top + height - 1, view.width, 1);
    pen.fillStyle = view.byJob && byStart[row].late ? RED : INK;
    pen.fillText(fitted(pen, names[row], view.left - 10), 0, top + height / 2);
    if (view.byJob) drawDates(pen, byStart[row], top, height);
  }
}

function drawDates(pen, job, top, height) {
  if (job.late) fillSpan(pen, job.due, job.end, top + height / 2 - 0.5, 1, RED);
  for (const [time, colour] of [[job.due, job.late ? RED : MUTED], [job.deadline, INK]]) {
    if (time === null || time < view.from || time > view.to) continue;
    pen.fillStyle = colour;
    pen.fill(new Path2D(`M${xOf(time)} ${top + height / 2 - 5}l4 5l-4 5l-4 -5z`));
  }
}

function drawBar(pen, bar, height) {
  const inset = Math.round(height / 7), top = yOf(rowOf(bar)) + inset, thickness = height - 2 * inset - 1;
  pen.globalAlpha = isLit(bar.job) ? 1 : 0.16;
  fillSpan(pen, bar.start, bar.end, top, thickness, view.byJob ? PALETTE[bar.machine % PALETTE.length] : bar.job.colour);
  if (bar.job.late && !view.byJob) fillSpan(pen, bar.start, bar.end, top + thickness - 3, 3, RED);
  const left = Math.max(view.left, xOf(bar.start)), room = Math.min(view.width, xOf(bar.end)) - left;
  const name = (view.byJob && plan.machines[bar.machine]) || bar.job.name;
  const label = room > 50 ? fitted(pen, name, room - 6) : room > 9 && pen.measureText(name).width <= room - 2 ? name : "";
  pen.fillStyle = INK;
  if (label) pen.fillText(label, left + room / 2, top + thickness / 2);
}

function drawLoad(pen, [row, capacity, steps], height) {
  const bottom = yOf(row) + height - 2, full = height - 6;
  steps.slice(0, -1).forEach(([start, load], at) => {
    const left = Math.max(view.left, xOf(start)), right = Math.min(view.width, xOf(steps[at + 1][0]));
    pen.fillStyle = "#7c93ad";
    if (left < right) pen.fillRect(left, bottom, right - left + 0.5, (-full * load) / capacity);
  });
  fillSpan(pen, view.from, view.to, bottom - full - 1, 1, MUTED);
}

function draw() {
  const height = rowHeight(), total = rowCount() * height, shown = Math.min(MOST_HEIGHT, total);
  element("extent").style.height = `${total}px`;
  view.width = element("rows").clientWidth;
  const pen = cleared("chart", shown);
  const widest = Math.max(...rowNames().slice(0, 2000).map((name) => pen.measureText(name.slice(0, 60)).width));
  view.left = Math.min(view.width / 4, 200, Math.max(40, widest + 16));
  const first = Math.floor(element("rows").scrollTop / height), last = Math.min(rowCount() - 1, first + Math.ceil(shown / height));
  const axis = axisMarks();
  drawAxis(cleared("axis", AXIS_HEIGHT), axis);
  drawRows(pen, first, last, height);
  for (const mark of axis.marks) fillSpan(pen, mark, mark, 0, shown, "#c9d0d8");
  for (const load of view.byJob ? [] : plan.loads) drawLoad(pen, load, height);
  const pattern = hatching(pen);
  pen.globalAlpha = view.chosen || view.filter ? 0.25 : 1;
  for (const [machine, start, end] of view.byJob ? [] : plan.setups) fillSpan(pen, start, end, yOf(machine) + height * 0.3, height * 0.4, pattern);
  pen.textAlign = "center";
  for (const bar of bars) {
    if (rowOf(bar) >= first && rowOf(bar) <= last && bar.end > Math.max(bar.start, view.from) && bar.start < view.to) drawBar(pen, bar, height);
  }
  pen.globalAlpha = 1;
  if (plan.frozen !== null && plan.frozen >= view.from && plan.frozen <= view.to) {
    Object.assign(pen, { strokeStyle: BLUE, lineWidth: 2 }).setLineDash([5, 3]);
    pen.stroke(new Path2D(`M${xOf(plan.frozen)} 0V${shown}`));
  }
}

// Pointing and choosing

function pointAt(event) {
  const box = element("chart").getBoundingClientRect(), x = event.clientX - box.left;
  const row = Math.floor((event.clientY - box.top + element("rows").scrollTop) / rowHeight()), time = timeAt(x);
  const covers = (start, end) => x >= view.left && xOf(start) - 0.5 <= x && x <= xOf(end) + 0.5;
  const bar = bars.find((one) => rowOf(one) === row && one.end > one.start && covers(one.start, one.end));
  const setup = !view.byJob && plan.setups.find(([machine, start, end]) => machine === row && covers(start, end));
  const closed = !view.byJob && plan.closed[row]?.find(([start, end]) => covers(start, end));
  const [, capacity, steps] = (!view.byJob && plan.loads.find(([own]) => own === row)) || [row, 0, []];
  const next = steps.findIndex(([start]) => start > time);
  const load = next > 0 && [`${number(steps[next - 1][1])} of ${number(capacity)} in use`, steps[next - 1][0], steps[next][0]];
  return { time, bar, pause: setup ? ["Set-up", ...setup.slice(1)] : closed ? ["Downtime", ...closed] : load };
}

const period = (start, end) => `${when(start)} to ${when(end)} (${lasting(end - start)})`;

function describe({ job, machine, start, end, name, step, piece, pieces }) {
  const place = plan.machines[machine] && `${name && ","} on ${plan.machines[machine]}`;
  const lines = [job.name, `Step ${step + 1} of ${job.steps.length}${name && `, ${name}`}${place}`, period(start, end)];
  if (pieces > 1) lines.push(`Piece ${piece} of ${pieces}`);
  if (job.due !== null) lines.push(`Due ${when(job.due)}: ${job.late ? `late by ${lasting(job.late)}` : "on time"}`);
  if (job.deadline !== null) lines.push(`Deadline ${when(job.deadline)}`);
  if (job.fixed) lines.push("Its start is fixed");
  if (chain.has(job)) lines.push("On the critical chain");
  return lines.join("\n");
}

function showTip(event) {
  const { bar, pause } = pointAt(event), tip = element("tip");
  tip.hidden = !bar && !pause;
  if (tip.hidden) return;
  tip.textContent = bar ? describe(bar) : `${pause[0]}\n${period(pause[1], pause[2])}`;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 24))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, window.innerHeight - tip.offsetHeight - 8)}px`;
}

function choose(job) {
  view.chosen?.row?.classList.remove("chosen");
  view.chosen = job === view.chosen ? null : job;
  view.chosen?.row?.classList.add("chosen");
  draw();
}

function bringIntoView(job) {
  const span = Math.min(view.to - view.from, 12 * (job.end - job.start) || whole), middle = (job.start + job.end) / 2;
  if (view.byJob) element("rows").scrollTop = job.rank * rowHeight() - MOST_HEIGHT / 2;
  show(middle - span / 2, middle + span / 2);
}

// By job, the view moves along in time once the row in the middle has left it.
function followRows() {
  const job = byStart[Math.floor((element("rows").scrollTop + element("rows").clientHeight / 2) / rowHeight())];
  const half = (view.to - view.from) / 2;
  if (view.byJob && job && (job.start < view.from || job.start > view.to)) show(job.start - half, job.start + half);
  else draw();
}

const press = (id, isOn) => element(id).setAttribute("aria-pressed", isOn);

function setFilter(id, filter) {
  for (const button of ["show-chain", "show-late"]) press(button, button === id);
  view.filter = filter;
  choose(null);
}

function setByJob(byJob) {
  view.byJob = byJob;
  element("due-key").hidden = !byJob || jobs.every((job) => job.due === null && job.deadline === null);
  press("by-job", byJob);
  press("by-machine", !byJob);
  element("rows").scrollTop = 0;
  draw();
}

function fillTable() {
  const columns = [["Job", (job) => job.name], ["Start", (job) => when(job.start)], ["End", (job) => when(job.end)]];
  if (jobs.some((job) => job.deadline !== null)) columns.push(["Deadline", (job) => (job.deadline === null ? "" : when(job.deadline))]);
  if (jobs.some((job) => job.due !== null)) {
    columns.push(["Due", (job) => (job.due === null ? "" : when(job.due))], ["Late by", (job) => (job.late ? lasting(job.late) : "")]);
  }
  element("job-head").insertRow().append(...columns.map(([heading]) => Object.assign(document.createElement("th"), { textContent: heading })));
  for (const job of byStart.slice(0, MOST_TABLE_ROWS)) {
    job.row = element("job-rows").insertRow();
    for (const [heading, text] of columns) Object.assign(job.row.insertCell(), { textContent: text(job), className: heading === "Late by" ? "late" : "" });
    job.row.cells[0].prepend(Object.assign(document.createElement("i"), { style: `background:${job.colour}` }));
    job.row.onclick = () => { choose(job); bringIntoView(job); };
  }
  if (jobs.length > MOST_TABLE_ROWS) element("job-rows").insertRow().insertCell().textContent = `and ${number(jobs.length - MOST_TABLE_ROWS)} more`;
}

function listen() {
  const chart = element("chart");
  let grip = null;
  chart.onpointerdown = (event) => { grip = { x: event.clientX, from: view.from, hasMoved: false }; };
  chart.onpointermove = (event) => {
    if (!grip || !event.buttons || (!grip.hasMoved && Math.abs(event.clientX - grip.x) < 4)) return showTip(event);
    const from = grip.from + timeAt(grip.x) - timeAt(event.clientX);
    grip.hasMoved = element("tip").hidden = true;
    show(from, from + view.to - view.from);
  };
  chart.onclick = (event) => { if (!grip?.hasMoved) choose(pointAt(event).bar?.job ?? null); };
  chart.ondblclick = (event) => zoom(2.5, pointAt(event).time);
  chart.onpointerleave = () => { element("tip").hidden = true; };
  chart.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-60, Math.min(60, event.deltaY)) / 150), pointAt(event).time);
  }, { passive: false });
  window.onresize = draw;
  element("rows").onscroll = followRows;
  element("by-machine").onclick = () => setByJob(false);
  element("by-job").onclick = () => setByJob(true);
  element("zoom-in").onclick = () => zoom(2);
  element("zoom-out").onclick = () => zoom(0.5);
  element("zoom-all").onclick = () => show(0, whole);
  for (const [id, filter] of [["show-chain", (job) => chain.has(job)], ["show-late", (job) => job.late > 0]]) {
    element(id).onclick = () => (view.filter === filter ? setFilter(null, null) : setFilter(id, filter));
  }
  element("show-late").disabled = !jobs.some((job) => job.late);
  element("find").oninput = ({ target }) => {
    const wanted = target.value.trim().toLowerCase(), matches = (job) => job.name.toLowerCase().includes(wanted);
    const found = jobs.find((job) => job.name.toLowerCase() === wanted);
    setFilter(null, wanted ? (found ? (job) => job === found : matches) : null);
    if (found) bringIntoView(found);
  };
}

fillTable();
listen();
// A large plan opens on its first jobs, where names can still be read.
show(0, jobs.length > 80 ? byStart[40].end : whole);
