// Plays each .player's motions on its canvases, and makes the form's buttons copy.
"use strict";

const FULL = 32000, LOST = -32768, CROWD = 40, POINT = 4 / 3;
const INK = "#1f2933", GREY = "#66727f", ALARM = "#d55e00";

// Returns pose(robot, frame): x, y and heading, or null where the record is lost.
function unpack(text, frames, view) {
  const bytes = new DataView(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
  const [low, high] = view;
  return (robot, frame) => {
    const raw = [0, 1, 2].map((k) => bytes.getInt16(2 * (3 * (robot * frames + frame) + k), true));
    if (raw.includes(LOST)) return null;
    const place = (k) => (low[k] + high[k]) / 2 + (raw[k] / FULL) * (high[k] - low[k]);
    return [place(0), place(1), (raw[2] / FULL) * Math.PI];
  };
}

function between(a, b, share) {
  if (!a || !b) return share < 0.5 ? a : b;
  const turn = Math.atan2(Math.sin(b[2] - a[2]), Math.cos(b[2] - a[2]));
  return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * turn];
}

// Returns draw(step).
function pane(canvas, scene, motion) {
  const [low, high] = scene.view, frames = motion.steps.length, crowd = scene.colors.length > CROWD;
  const table = (text) => {
    const pose = unpack(text, frames, scene.view);
    return scene.colors.map((_, robot) => motion.steps.map((_, frame) => pose(robot, frame)));
  };
  const poses = table(motion.poses), reference = motion.reference && table(motion.reference);
  const ratio = (high[0] - low[0]) / (high[1] - low[1]);
  canvas.style.aspectRatio = ratio;
  canvas.style.maxWidth = `${Math.round(520 * ratio)}px`;
  const pen = canvas.getContext("2d");

  return (step) => {
    const width = canvas.clientWidth, density = window.devicePixelRatio || 1, scale = width / (high[0] - low[0]);
    canvas.width = Math.round(width * density);
    canvas.height = Math.round((width / ratio) * density);
    pen.scale(density, density);
    pen.lineJoin = "round";
    const at = (p) => [(p[0] - low[0]) * scale, (high[1] - p[1]) * scale];
    const paint = (how, color, alpha, trace, thickness = 1) => {
      Object.assign(pen, { fillStyle: color, strokeStyle: color, globalAlpha: alpha, lineWidth: thickness });
      pen.beginPath();
      trace();
      pen[how]();
    };
    const disc = (p, radius) => () => pen.arc(...at(p), radius, 0, 2 * Math.PI);
    const line = (points) => () => points.forEach((p, k) => p && pen[points[k - 1] ? "lineTo" : "moveTo"](...at(p)));

    for (const layer of motion.scenery) {
      const holds = !layer.steps || (layer.steps[0] <= Math.round(step) && Math.round(step) <= layer.steps[1]);
      if (!holds) continue;
      const image = scene.images[layer.image];
      pen.setLineDash(layer.dashed ? [4, 3] : []);
      for (const outline of layer.outlines) {
        const trace = () => { line(outline)(); if (layer.closed) pen.closePath(); };
        paint("fill", layer.fill, 1, trace);
        paint("stroke", layer.edge, 1, trace, POINT * layer.width);
      }
      if (image?.complete) {
        const [left, bottom] = at(layer.outlines[0][0]), [right, top] = at(layer.outlines[0][2]);
        pen.drawImage(image, left, top, right - left, bottom - top);
      }
      Object.assign(pen, { fillStyle: layer.edge.slice(0, 7), font: "11px sans-serif", textAlign: "center", textBaseline: "bottom" });
      for (const [point, text] of layer.labels) pen.fillText(text, ...at(point));
    }
    pen.setLineDash([]);

    const next = motion.steps.findIndex((each) => each > step), frame = next < 0 ? frames - 1 : next - 1;
    const share = next < 0 ? 0 : (step - motion.steps[frame]) / (motion.steps[next] - motion.steps[frame]);
    const now = poses.map((path) => between(path[frame], path[Math.min(frame + 1, frames - 1)], share));
    const radius = Math.max(scene.radius * scale, 1), arm = Math.min(0.5 * radius, 4);
    scene.goals.forEach((goal, robot) => {
      if (!goal) return;
      const [x, y] = at(goal);
      paint("stroke", scene.colors[robot], crowd ? 0.5 : 1, () => {
        for (const side of [-arm, arm]) { pen.moveTo(x - arm, y - side); pen.lineTo(x + arm, y + side); }
      }, crowd ? 0.7 : 1.5);
    });
    if (!crowd) {
      const whole = scene.tail === null, since = whole ? 0 : motion.steps.findIndex((each) => each >= step - scene.tail);
      poses.forEach((path, robot) => {
        if (whole) paint("stroke", scene.colors[robot], 0.3, line(reference ? reference[robot] : path));
        paint("stroke", scene.colors[robot], 0.9, line([...path.slice(since, frame + 1), now[robot]]), 1.8);
      });
    }
    paint("stroke", GREY, 0.8, () => scene.links.forEach(([a, b]) => line([now[a], now[b]])()), crowd ? 0.4 : 1);
    Object.assign(pen, { font: `${Math.min(1.2 * radius, 13)}px sans-serif`, textAlign: "center", textBaseline: "middle" });
    now.forEach((pose, robot) => {
      if (!pose) return;
      const corner = (turn, reach) => [0, 1].map((k) =>
        pose[k] + ((reach * radius) / scale) * Math.cos(pose[2] + turn - (k * Math.PI) / 2));
      if (scene.headed && radius > 3) paint("fill", INK, 1, line([corner(0, 1.45), corner(0.7, 0.95), corner(-0.7, 0.95)]));
      paint("fill", scene.colors[robot], 1, disc(pose, radius));
      pen.fillStyle = scene.light[robot] ? INK : "#fff";
      if (!crowd && radius > 5) pen.fillText(robot, at(pose)[0], at(pose)[1] + 0.5);
    });
    const marked = new Set(motion.marks.flatMap((mark) => (mark.step <= step ? mark.robots : [])));
    for (const robot of marked) if (now[robot]) paint("stroke", ALARM, 1, disc(now[robot], 1.7 * radius), 2.2);
    canvas.parentElement.classList.toggle("alarm", marked.size > 0);
  };
}

function start(player) {
  const [button, slider, clock, speed] = player.querySelector(".controls").children;
  const scene = JSON.parse(player.querySelector("script").textContent);
  scene.images = scene.images.map((src) => Object.assign(new Image(), { src, onload: () => draw() }));
  const panes = [...player.querySelectorAll("canvas")].map((canvas, k) => pane(canvas, scene, scene.motions[k]));
  const cursors = player.closest("section").querySelectorAll(".cursor"), last = Number(slider.max);
  const seconds = last * scene.dt;
  let step = 0, playing = false, before = null, request = 0;

  function draw() {
    slider.value = Math.round(step);
    clock.textContent = `${(step * scene.dt).toFixed(seconds < 5 ? 2 : 1)} s`;
    panes.forEach((each) => each(step));
    for (const cursor of cursors) cursor.firstChild.style.left = `${(100 * step * scene.dt) / cursor.dataset.end}%`;
  }
  function advance(time) {
    step = Math.min(last, step + (Math.min(time - (before ?? time), 200) / 1000 / scene.dt) * speed.value);
    before = time;
    draw();
    play(step < last);
  }
  function play(on) {
    playing = on;
    button.textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(request);
    if (on) request = requestAnimationFrame(advance);
    else before = null;
  }

  speed.value = seconds > 150 ? 10 : seconds > 12 ? 4 : 1;
  button.onclick = () => { if (step >= last) step = 0; play(!playing); };
  slider.oninput = () => { step = Number(slider.value); play(false); draw(); };
  new ResizeObserver(draw).observe(player);
  draw();
  // It starts by itself once, when it scrolls into view, unless the reader has taken over or wants no motion.
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.at(-1).isIntersecting) return;
    watcher.disconnect();
    if (step === 0 && !matchMedia("(prefers-reduced-motion: reduce)").matches) play(true);
  }, { threshold: 0.5 });
  watcher.observe(player);
  for (const event of ["input", "click"]) player.addEventListener(event, () => watcher.disconnect());
}

document.querySelectorAll(".player").forEach(start);

for (const button of document.querySelectorAll("#form button")) {
  button.onclick = () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
    setTimeout(() => (button.textContent = "Copy"), 1500);
  };
}
