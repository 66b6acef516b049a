// Simulated time. Every sleep, reply and query of a run is a task here, and they run one at a time, so that a seed
// always plays out alike and waiting costs nothing.
const realImmediate = () => new Promise((done) => setImmediate(done));

/** A run that has not ended after a simulated day has stalled. */
const MAX_MS = 86_400_000;

export const clock = {
  isRunning: false,
  now: 0,
  tasks: [],

  /** No other task starts until this one has ended, so it must not wait for the clock. */
  after(milliseconds, task) {
    return new Promise((resolve) => {
      const at = this.now + Math.max(0, Math.ceil(milliseconds));
      const run = async () => {
        const result = (async () => task?.())();
        resolve(result);
        await result.catch(() => {});
      };
      this.tasks.splice(this.tasks.findLastIndex((each) => each.at <= at) + 1, 0, { at, run });
    });
  },

  sleep(milliseconds, signal?) {
    return new Promise((resolve, reject) => {
      const stop = () => reject(signal.reason);
      if (signal?.aborted) return stop();
      signal?.addEventListener("abort", stop);
      this.after(milliseconds, () => signal?.removeEventListener("abort", stop)).then(resolve);
    });
  },

  /** Runs `work` with these properties of global objects replaced. What it leaves waiting is dropped. */
  async run(replacements, work) {
    Object.assign(this, { isRunning: true, now: 0, tasks: [] });
    const all = [[performance, "now", () => this.now], ...replacements];
    const originals = all.map(([object, name]) => [object, name, object[name]]);
    for (const [object, name, value] of all) object[name] = value;
    try {
      let isDone = false;
      const result = work().finally(() => {
        isDone = true;
      });
      result.catch(() => {});
      for (await realImmediate(); !isDone; await realImmediate()) {
        const task = this.tasks.shift();
        this.now = task?.at ?? this.now + 1;
        if (this.now > MAX_MS) throw new Error("The run has stalled.");
        await task?.run();
      }
      return await result;
    } finally {
      this.isRunning = false;
      for (const [object, name, value] of originals) object[name] = value;
    }
  },
};

export function timersOf(real) {
  return {
    ...real,
    setTimeout: (ms, value, options) =>
      clock.isRunning ? clock.sleep(ms, options?.signal) : real.setTimeout(ms, value, options),
    setImmediate: () => (clock.isRunning ? clock.after(0) : real.setImmediate()),
  };
}
