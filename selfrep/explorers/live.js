// The display for gene.js. One cell is drawn at a pace the eye can follow, while a second with
// the same parameters runs ahead unseen to count spikes.
const BLUE = "#0072b2", RED = "#d55e00", GREEN = "#009e73", SAMPLES = 600, HEIGHT = 250;

class LiveGene extends HTMLElement {
  connectedCallback() {
    if (!this.querySelector("canvas.map")) return setTimeout(() => this.connectedCallback());
    const calm = matchMedia("(prefers-reduced-motion: reduce)");
    this.oninput = () => this.restart();
    this.querySelector("button").onclick = () => this.play(!this.playing);
    calm.onchange = () => this.play(!calm.matches);
    this.restart();
    this.play(!calm.matches);
    new ResizeObserver(() => this.draw()).observe(this);
  }

  play(playing) {
    this.playing = playing;
    this.querySelector("button").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    let last = performance.now();
    const tick = (now) => {
      const box = this.getBoundingClientRect(), due = Math.floor((now - last) / 20);
      last += 20 * due;
      if (due > 0 && box.bottom > 0 && box.top < innerHeight) {
        this.record(Math.min(due, 5));
        if (this.counter.spikes.length < 20000) this.count(2 * Math.min(due, 5));
        this.draw();
      }
      if (this.isConnected) this.request = requestAnimationFrame(tick);
    };
    if (playing) this.request = requestAnimationFrame(tick);
  }

  restart() {
    const gene = (this.gene = {});
    for (const slider of this.querySelectorAll("[type=range]")) {
      gene[slider.name] = Number((10 ** slider.value).toPrecision(2));
      slider.nextElementSibling.textContent = gene[slider.name];
      slider.setAttribute("aria-valuetext", gene[slider.name]);
    }
    this.counter = new Cell(gene).calibrate();
    if (!this.querySelector("[type=checkbox]").checked) {
      gene.duty = this.counter.G;
      this.counter = new Cell(gene).calibrate();
    }
    this.count(gene.rho < 5 ? 4000 : 400); // a fast gene flips many times for each spike
    const { g, M, P, low, high, deviation } = this.counter;
    this.cell = Object.assign(new Cell(gene), { g, M, P, low, high });
    this.span = 14 * this.counter.regularity().period;
    this.top = low + 3 * deviation;
    this.trace = [];
    this.record(SAMPLES);
    this.draw();
  }

  count(more) {
    const { counter } = this, wanted = counter.spikes.length + more;
    while (counter.spikes.length < wanted) counter.step();
    const { fano, stderr } = counter.regularity();
    this.querySelector(".fano").textContent =
      `Fano factor ${fano.toFixed(3)} ± ${stderr.toFixed(3)} from ${wanted} spikes`;
  }

  // Each sample holds the time, the share of it that the gene was on, and the highest P seen.
  record(samples) {
    const { cell } = this, dt = this.span / SAMPLES;
    for (let i = 0; i < samples; i++) {
      const end = cell.T + dt, before = cell.sums.g;
      let peak = 0;
      while (cell.step(end - cell.T)) peak = Math.max(peak, cell.P);
      peak = Math.max(peak, cell.P);
      this.top = Math.max(this.top, peak);
      this.trace.push([end, (cell.sums.g - before) / dt, peak]);
    }
    this.trace = this.trace.slice(-SAMPLES);
    cell.spikes = cell.spikes.filter((time) => time > cell.T - this.span);
  }

  // Clear a canvas, and return its width and the means to draw on it.
  sheet(name) {
    const canvas = this.querySelector(name), pen = canvas.getContext("2d");
    const width = canvas.clientWidth, scale = Math.max(devicePixelRatio, 2);
    Object.assign(canvas, { width: width * scale, height: HEIGHT * scale });
    pen.scale(scale, scale);
    pen.font = "13px sans-serif";
    const line = (points, colour, dash = [], fill = false) => {
      pen.beginPath();
      points.forEach((point) => pen.lineTo(...point));
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.3 });
      pen.setLineDash(dash);
      fill ? pen.fill() : pen.stroke();
    };
    const text = (words, x, y, textAlign = "center", fillStyle = "#222") =>
      Object.assign(pen, { textAlign, fillStyle }).fillText(words, x, y);
    return { canvas, width, line, text };
  }

  draw() {
    this.drawTrace();
    this.drawMap();
  }

  drawTrace() {
    const { width, line, text } = this.sheet(".trace"), { cell, trace, span, top } = this;
    const left = 54, right = width - 8, y = (P) => 220 - (150 * P) / top;
    const x = (T) => right - ((right - left) * (cell.T - T)) / span;
    const blurred = (this.gene.rho * span) / SAMPLES > 0.3; // too many flips to draw each one
    const gene = trace.map(([T, on]) => [x(T), 36 - 24 * (blurred ? on : Math.sign(on))]);
    line([[left, 36], ...gene, [right, 36]], GREEN, [], true);
    line(gene, GREEN);
    line(trace.map(([T, , P]) => [x(T), y(P)]), BLUE);
    for (const P of [cell.low, cell.high]) line([[left, y(P)], [right, y(P)]], "#666", [3, 3]);
    for (const T of cell.spikes) text("▼", x(T), 59, "center", RED);
    line([[left, 70], [left, 220], [right, 220]], "#222");
    const labels = { gene: 29, spikes: 59, [Number(top.toPrecision(2))]: 80, protein: 150, 0: 224 };
    for (const [words, height] of Object.entries(labels)) text(words, left - 5, height, "right");
    text(`the last ${Math.round(span)} units of time T`, (left + right) / 2, 240);
  }

  drawMap() {
    const { canvas, width, line, text } = this.sheet(".map"), { rho, Lambda, delta } = this.gene;
    const x = (value) => 44 + ((width - 60) * (Math.max(Math.min(Math.log10(value), 2), -2) + 2)) / 4;
    const y = (value) => 210 - 60 * Math.log10(value);
    const outline = [];
    for (let power = 0; power <= 300; power++) {
      const level = 10 ** (power / 100), ends = hopfWindow(level, delta);
      if (!ends) continue;
      outline.unshift([x(ends[0]), y(level)]);
      outline.push([x(ends[1]), y(level)]);
    }
    line(outline, "#f6d3b8", [], true);
    line([[x(0.01), y(1000)], [x(0.01), y(1)], [x(100), y(1)]], "#222");
    for (const value of [0.01, 1, 100]) text(value, x(value), 226);
    for (const value of [1, 10, 100, 1000]) text(value, 39, y(value) + 4, "right");
    text("ρ", x(1), 242);
    text("Λ", 12, 124);
    text("Hopf region (shaded)", x(1), 18);
    text(this.gene.duty ? "○" : "●", x(rho), y(Lambda) + 4, "center", "#000");
    const ends = hopfWindow(Lambda, delta), inside = ends && ends[0] < rho && rho < ends[1];
    canvas.ariaLabel = `Map of ρ and Λ: this point is ${inside ? "in" : "out"}side the Hopf region.`;
  }
}

if (!customElements.get("selfrep-live-gene")) customElements.define("selfrep-live-gene", LiveGene);
