import type { Command } from "commander";

export interface CommandEntry {
  group: string;
  summary: string;
  /** A command's code is loaded only when it is run, which keeps start-up fast. */
  load(): Promise<{ define(command: Command): void }>;
}

const START = "Getting started:";
const BRIDGE = "Keys and money:";
const MINER = "For miners:";
const VALIDATOR = "For validators:";
const READ = "Reading:";
const STORAGE = "Storage:";
const OWNER = "Upgrades and roles:";

function entry(group: string, summary: string, load: CommandEntry["load"]): CommandEntry {
  return { group, summary, load };
}

export const commands: Readonly<Record<string, CommandEntry>> = {
  demo: entry(START, "Play the whole story on a chain of its own", () => import("./demo.ts")),
  devnet: entry(START, "Run a local chain", () => import("./devnet.ts")),
  setup: entry(START, "Go from a wallet to a deposit, or to a published contract", () => import("./setup.ts")),
  doctor: entry(START, "Find what is wrong, and say how to fix it", () => import("./doctor.ts")),

  key: entry(BRIDGE, "Make, import or show an EVM key", () => import("./key.ts")),
  address: entry(BRIDGE, "Show the other forms of an address", () => import("./address.ts")),
  fund: entry(BRIDGE, "Move TAO from your coldkey to an H160", () => import("./fund.ts")),
  withdraw: entry(BRIDGE, "Move TAO from your H160 to an SS58 account", () => import("./withdraw.ts")),
  balance: entry(BRIDGE, "Show the TAO on your EVM key and your coldkey", () => import("./balance.ts")),

  link: entry(MINER, "Link a hotkey to an EVM address, and look links up", () => import("./link.ts")),
  discover: entry(MINER, "List a subnet's validators' contracts, each verified", () => import("./discover.ts")),
  verify: entry(MINER, "Check a contract's code, history and books", () => import("./verify.ts")),
  deposit: entry(MINER, "Lock TAO as collateral", () => import("./deposit.ts")),
  reclaim: entry(MINER, "Ask for collateral back", () => import("./reclaim.ts")),
  cancel: entry(MINER, "Take back your own request", () => import("./cancel.ts")),
  finalize: entry(MINER, "Pay out requests whose deadline has passed", () => import("./finalize.ts")),

  deploy: entry(VALIDATOR, "Deploy a contract", () => import("./deploy.ts")),
  publish: entry(VALIDATOR, "Announce your contract to the subnet", () => import("./publish.ts")),
  rank: entry(VALIDATOR, "Say who is eligible, with what weight, and why not", () => import("./rank.ts")),
  deny: entry(VALIDATOR, "Refuse requests before their deadline", () => import("./deny.ts")),
  slash: entry(VALIDATOR, "Burn a miner's collateral", () => import("./slash.ts")),
  delegate: entry(VALIDATOR, "Set or clear the key that can only deny", () => import("./delegate.ts")),
  keeper: entry(VALIDATOR, "Answer deadlines unattended, for a validator or a miner", () => import("./keeper.ts")),

  status: entry(READ, "Show a contract's settings and positions", () => import("./status.ts")),
  reclaims: entry(READ, "List open requests and the time left on each", () => import("./reclaims.ts")),
  events: entry(READ, "List or follow the contracts' events", () => import("./events.ts")),
  evidence: entry(READ, "Check evidence against its recorded checksum", () => import("./evidence.ts")),
  index: entry(READ, "Keep the contracts' history in a database", () => import("./index.ts")),
  serve: entry(READ, "Index, and serve an API and a dashboard", () => import("./serve.ts")),
  tasks: entry(READ, "List, retry and clean up the index's tasks", () => import("./tasks.ts")),
  worker: entry(READ, "Run the index's tasks in another process", () => import("./worker.ts")),

  checkpoint: entry(STORAGE, "Put, get and list write-once data", () => import("./checkpoint.ts")),
  map: entry(STORAGE, "Keep settings that every node reads", () => import("./map.ts")),

  upgrade: entry(OWNER, "Schedule, execute, cancel or freeze upgrades", () => import("./upgrade.ts")),
  owner: entry(OWNER, "Hand over ownership, in two steps", () => import("./owner.ts")),
  trustee: entry(OWNER, "Hand over the trustee's role, in two steps", () => import("./trustee.ts")),
};
