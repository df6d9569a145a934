// Long work: starting it, showing how far it is, and stopping it. The page stays free meanwhile.

import { ask, Refusal } from "./api.js";
import { fill, make, say } from "./dom.js";
import { study } from "./study.js";

/** One piece of work at a time, shown in a panel's `.progress` and `.error`, and on its tab. The
 * server knows it by the panel's id, so it can be found again after a reload. */
export class Runner {
  constructor(panel, tab = null) {
    Object.assign(this, { panel, tab, isRunning: false, isStopping: false });
    this.bar = make("progress", { "aria-label": "Progress" });
    this.stage = make("span", { role: "status" });
    this.button = make("button", { type: "button", onclick: () => this.stop() }, "Stop");
    fill(panel.querySelector(".progress"), this.stage, this.bar, this.button);
    this.show("idle");
  }

  show(phase) {
    this.isRunning = phase === "running";
    this.panel.dataset.state = phase;
    if (this.tab) this.tab.dataset.state = phase;
  }

  stop() {
    this.isStopping = true;
    say(this.button, "Stopping…");
  }

  complain(text) {
    say(this.panel.querySelector(".error"), text);
  }

  /** Ask for the work. `use` is given its result, and { job, about, isNew }: `about` is the body's,
   * and `isNew` is false if a page has had the result before. A refusal is shown in the panel. */
  run(route, body, use) {
    const start = async () => (await ask(route, body, { "X-Slot": this.panel.id })).job;
    return this.follow(start, body.about, use);
  }

  /** What this panel asked for before the page was reloaded, if the server still has it. */
  get earlier() {
    return study.jobs[this.panel.id];
  }

  resume(use) {
    if (this.earlier) this.follow(async () => this.earlier.job, this.earlier.about, use);
  }

  async follow(start, about, use) {
    if (this.isRunning) return;
    this.isStopping = false;
    this.complain("");
    say(this.button, "Stop");
    this.progress({ share: 0, stage: "" });
    this.show("running");
    try {
      const job = await start();
      let told;
      do this.progress((told = await ask("job", { job, stop: this.isStopping })));
      while (!("result" in told));
      await use(told.result, { job, about, isNew: told.is_new });
      this.show("done");
    } catch (error) {
      this.show("failed");
      if (!(error instanceof Refusal)) throw error;
      this.complain(error.placed);
    }
  }

  progress({ share, stage = "" }) {
    if (share) this.bar.value = share;
    else this.bar.removeAttribute("value");
    say(this.stage, stage);
  }
}
