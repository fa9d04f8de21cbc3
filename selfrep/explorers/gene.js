// The gene in infinite volume, in the scaled time T. Between flips the flow has a closed form,
// so there is no time step: dM/dT = a (Λg − M) and dP/dT = b (M − P).
class Cell {
  // With a duty, the gene is on for that fraction of the time whatever the protein does.
  constructor({ rho, Lambda, delta, duty = null }, random = Math.random) {
    Object.assign(this, { rho, Lambda, duty, random, a: 1 + 1 / delta, b: 1 + delta });
    Object.assign(this, { T: 0, g: 1, M: 0, P: 0, low: 0, high: Infinity, armed: false });
    this.hazard = -Math.log(1 - random()); // what remains to be spent before the next flip
    this.sums = { T: 0, g: 0, P: 0, PP: 0 };
    this.spikes = [];
  }

  // The changes in M and P after a time t without a flip, and the area under P.
  flow(t) {
    const { a, b, M, P } = this, c = this.Lambda * this.g, gap = Math.abs(a - b);
    const transfer = Math.exp(-Math.min(a, b) * t) * (gap ? -Math.expm1(-gap * t) / gap : t);
    const dM = (M - c) * Math.expm1(-a * t);
    const dP = (P - c) * Math.expm1(-b * t) + b * (M - c) * transfer;
    return { dM, dP, area: c * t - dM / a - dP / b };
  }

  // The time at which a rising function reaches zero: Newton's method, kept within a bracket.
  solve(valueAndSlope, early, late, t = (early + late) / 2) {
    for (let i = 0; i < 100; i++) {
      const [value, slope] = valueAndSlope(this.flow(t)), next = t - value / slope;
      if (Math.abs(next - t) < 1e-7 * t) return next;
      if (value < 0) early = t;
      else late = t;
      t = early < next && next < late ? next : (early + late) / 2;
    }
    return t;
  }

  // Go to the next flip, or on by `limit` if that is sooner. Return whether the gene flipped.
  step(limit = Infinity) {
    const { a, b, g, M, P, rho, duty, sums } = this, c = this.Lambda * g;
    const sensing = g && duty === null, rate = g && !sensing ? (rho * (1 - duty)) / duty : rho;
    let wait = this.hazard / rate;
    if (sensing) {
      const area = wait, late = area / c + 1 / a + 1 / b;
      wait = this.solve((f) => [f.area - area, P + f.dP], 0, late, Math.min(late, area / P));
    }
    const t = Math.min(wait, limit), { dM, dP, area } = this.flow(t);

    // P turns at most once, so the detector misses nothing if it sees the turn and the end.
    const ratio = (M - P) / (a * (M - c));
    const turn = a === b ? ratio : Math.log1p((b - a) * ratio) / (b - a);
    const split = turn > 0 && turn < t ? turn : 0;
    if (split) this.detect(P + this.flow(split).dP, 0, split);
    this.detect(P + dP, split, t);

    const MM = c * (c * t - dM / a) - (dM * (M + dM / 2)) / a;
    const MP = (a * c * area + b * MM - (M * dP + P * dM + dM * dP)) / (a + b);
    sums.T += t;
    sums.g += g * t;
    sums.P += area;
    sums.PP += MP - (dP * (P + dP / 2)) / b;

    this.T += t;
    this.M += dM;
    this.P = Math.max(P + dP, 0);
    if (wait > limit) {
      this.hazard = Math.max(this.hazard - rate * (sensing ? area : t), 1e-12);
      return false;
    }
    this.g = 1 - g;
    this.hazard = -Math.log(1 - this.random());
    return true;
  }

  // Falling below `low` arms the detector; then rising above `high` is a spike.
  detect(level, early, late) {
    const { b, M, P, high } = this;
    if (level < this.low) this.armed = true;
    if (level > high && this.armed) {
      const excess = (f) => [P + f.dP - high, b * (M + f.dM - P - f.dP)];
      this.spikes.push(this.T + this.solve(excess, early, late));
      this.armed = false;
    }
  }

  // Run for a while, then set the detector to the mean and the mean plus 0.25 deviations.
  calibrate(duration = 1500 + 3000 / this.rho) {
    while (this.T < 20 + 20 / this.rho) this.step();
    const sums = (this.sums = { T: 0, g: 0, P: 0, PP: 0 });
    while (sums.T < duration) this.step();
    this.G = sums.g / sums.T;
    this.low = sums.P / sums.T;
    this.deviation = Math.sqrt(sums.PP / sums.T - this.low ** 2);
    this.high = this.low + 0.25 * this.deviation;
    return this;
  }

  // The Fano factor of the counts in windows of ten mean intervals, with its standard error.
  regularity() {
    const { spikes } = this, period = (spikes.at(-1) - spikes[0]) / (spikes.length - 1);
    const counts = new Array(Math.floor((spikes.length - 1) / 10)).fill(0);
    for (const time of spikes) {
      const window = Math.floor((time - spikes[0]) / (10 * period));
      if (window < counts.length) counts[window]++;
    }
    const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
    const average = mean(counts), terms = counts.map((n) => (n - average) ** 2 / average);
    const fano = mean(terms);
    const stderr = Math.sqrt(mean(terms.map((x) => (x - fano) ** 2)) / (terms.length - 1));
    return { fano, stderr, period };
  }
}

// The range of ρ in which the reduced model oscillates, or null: the roots of its criterion.
function hopfWindow(Lambda, delta) {
  const eta = (1 + delta) ** 2 / delta, square = ((2 * Lambda + 1) / (Lambda + 1)) ** 2;
  const half = (Lambda ** 2 - 2 * eta * Lambda - eta) / (Lambda + 1) / (2 * square);
  const spread = Math.sqrt(half ** 2 - eta / square);
  return half > 0 && spread > 0 ? [half - spread, half + spread] : null;
}
