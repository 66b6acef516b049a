// A user's module of tasks. `npm run check:package` runs it with the installed command.
import { appendFileSync } from "node:fs";
import { defineTask } from "tao-surety/indexer";

export default [
  defineTask({
    name: "deposits",
    event: "Deposit",
    lookBackBlocks: 1000,
    run: ({ event }) => appendFileSync("deposits.txt", `${event.args.amountTao}\n`),
  }),
];
