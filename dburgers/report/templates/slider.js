"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("frames").textContent);
  const [stage, time, play, follow] = ["stage", "time", "play", "follow"].map(byId);
  const MARGIN = { left: 62, right: 14, top: 10, bottom: 36 };
  const MOST_TICKS = 12;
  const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };
  const step = Math.min(...data.t.slice(1).map((t, k) => t - data.t[k]));
  let timer = null;

  // Enough digits to tell `value` from a neighbour that is `step` away.
  function label(value, step) {
    if (Math.abs(value) < step / 1000) return "0";
    const digits = Math.ceil(Math.log10(Math.abs(value) / step)) + 2;
    const short = Number(value.toPrecision(Math.min(Math.max(digits, 1), 16)));
    return Math.abs(short) >= 1e6 && digits < 6 ? short.toExponential() : String(short);
  }

  // Round values within a range of window units, as [place in window units, text].
  function ticks([low, high], [origin, unit], count) {
    const rough = ((high - low) * unit) / count;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil((origin + low * unit) / step);
    return Array.from({ length: count + 1 }, (_, k) => (first + k) * step)
      .map((value) => [(value - origin) / unit, label(value, step)])
      .filter(([place]) => place <= high);
  }

  // One label alone gives no scale, so a narrow axis takes finer steps until it has two.
  function enoughTicks(range, axis, count) {
    const found = ticks(range, axis, count);
    return found.length > 1 || count > MOST_TICKS ? found : enoughTicks(range, axis, count + 1);
  }

  function padded(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.1 * (high - low) || 0.5;
    return [low - margin, high + margin];
  }

  // u'' = u between two ends [x, u], in window units. An end at infinity has u = 0.
  function arc([x0, u0], [x1, u1], [from, to]) {
    const [zero, unit] = [-data.u[0] / data.u[1], data.x[1] / data.width];
    const share = (near, far) => (Math.exp(-near) * Math.expm1(-2 * far)) / Math.expm1(-2 * (near + far));
    const steps = Array.from({ length: 24 }, (_, k) => (0.05 * 1.26 ** k) / unit);
    return [from, ...steps.map((step) => x0 + step), ...steps.map((step) => x1 - step), to]
      .filter((x) => x > x0 && x < x1 && x >= from && x <= to)
      .sort((a, b) => a - b)
      .map((x) => {
        const [behind, ahead] = [(x - x0) * unit, (x1 - x) * unit];
        return [x, zero + (u0 - zero) * share(behind, ahead) + (u1 - zero) * share(ahead, behind)];
      });
  }

  // The points of u inside each of the pieces, the two outer ones included.
  function pieces(knots, range) {
    const [first, last] = [knots[0], knots.at(-1)];
    if (data.peaked) {
      const zero = -data.u[0] / data.u[1];
      const all = [[-Infinity, zero, zero], ...knots, [Infinity, zero, zero]];
      return all.slice(1).map(([x, before], k) => arc([all[k][0], all[k][2]], [x, before], range));
    }
    const start = [range[0], first[1] + data.slope * (first[0] - range[0])];
    const end = [range[1], last[2] + data.slope * (range[1] - last[0])];
    return [[start], ...knots.slice(1).map(() => []), [end]];
  }

  function draw() {
    const knots = data.frames[time.value].map(([x, before, after = before]) => [x, before, after]);
    const [first, last] = [knots[0], knots.at(-1)];
    const tail = data.peaked ? (3 * data.width) / data.x[1] : 0;
    const across = follow.checked ? padded([first[0] - tail, last[0] + tail]) : [0, 1];
    const inside = pieces(knots, [Math.min(across[0], first[0]), Math.max(across[1], last[0])]);
    const heights = [...inside[0], ...inside.at(-1)].map(([, u]) => u).concat(knots.flatMap((knot) => knot.slice(1)));
    const up = follow.checked ? padded(heights) : [0, 1];
    const box = stage.getBoundingClientRect();
    const [width, height] = [box.width - MARGIN.left - MARGIN.right, box.height - MARGIN.top - MARGIN.bottom];
    const X = (x) => (((x - across[0]) / (across[1] - across[0])) * width).toFixed(1);
    const Y = (u) => (((up[1] - u) / (up[1] - up[0])) * height).toFixed(1);

    const columns = enoughTicks(across, data.x, Math.max(3, Math.floor(width / 100))).map(([x, text]) =>
      `<path class="grid" d="M${X(x)} 0v${height}"/><text x="${X(x)}" y="${height + 16}" text-anchor="middle">${text}</text>`);
    const rows = enoughTicks(up, data.u, 5).map(([u, text]) =>
      `<path class="grid" d="M0 ${Y(u)}h${width}"/><text x="-6" y="${Y(u)}" dy="4" text-anchor="end">${text}</text>`);
    const line = (points) => points.map(([x, u]) => `L${X(x)} ${Y(u)}`).join("");
    const curve = knots.map(([x, before, after], k) => `${line([...inside[k], [x, before]])}M${X(x)} ${Y(after)}`);
    const jumps = knots.map(([x, before, after]) => `M${X(x)} ${Y(before)}V${Y(after)}`);
    const radius = knots.length > 60 ? 1.2 : 4;
    const dots = (data.dots ? knots : []).map(([x, before, after]) => `<circle cx="${X(x)}" cy="${Y((before + after) / 2)}" r="${radius}"/>`);
    stage.innerHTML = `<g transform="translate(${MARGIN.left} ${MARGIN.top})">
      ${columns.join("")}${rows.join("")}
      <text x="${width / 2}" y="${height + 32}" font-style="italic">x</text>
      <text x="${4 - MARGIN.left}" y="${height / 2 - 12}" font-style="italic">u</text>
      <svg width="${width}" height="${height}">
        <path class="u" d="M${(curve.join("") + line(inside.at(-1))).slice(1)}"/>
        <path class="jump" d="${jumps.join("")}"/>${dots.join("")}
      </svg></g>`;
    const clock = `t = ${label(data.t[time.value], step)}`;
    byId("clock").textContent = clock;
    time.setAttribute("aria-valuetext", clock);
  }

  function setPlaying(playing) {
    clearInterval(timer);
    timer = playing ? setInterval(advance, 6000 / data.t.length) : null;
    play.textContent = playing ? "Pause" : "Play";
  }

  function advance() {
    time.value = (Number(time.value) + 1) % data.t.length;
    draw();
  }

  // The slider has its own keys, a table scrolls by them, and with Alt they turn the browser's pages.
  function onKey(event) {
    const isTaken = event.target === time || event.target.closest(".scroll");
    if (!ARROWS[event.key] || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    if (document.querySelector("figure:target")) return;
    event.preventDefault();
    setPlaying(false);
    time.value = Number(time.value) + ARROWS[event.key];
    draw();
  }

  document.addEventListener("keydown", onKey);
  play.addEventListener("click", () => setPlaying(timer === null));
  time.addEventListener("input", () => { setPlaying(false); draw(); });
  follow.addEventListener("change", draw);
  window.addEventListener("resize", draw);
  window.addEventListener("pageshow", draw); // after Back, the browser may have moved the slider
  draw();
})();
