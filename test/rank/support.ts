import { getAddress } from "viem";
import { parseTao } from "../../src/input/amount.ts";
import { ss58Of } from "../../src/wallet/ss58.ts";

export const DAY = 86_400;
export const NOW = 1000 * DAY;
export const tao = (amount) => parseTao(String(amount));
export const address = (n) => getAddress(`0x${(0xabcdef00 + n).toString(16).padStart(40, "0")}`);
export const hotkey = (n) => ss58Of(new Uint8Array(32).fill(n + 1));
export const uuid = (n) => `00000000-0000-4000-8000-${String(n).padStart(12, "0")}`;

export const link = (uid, to = uid) =>
  typeof to === "number"
    ? { uid, hotkey: hotkey(uid), h160: address(to), status: "linked" }
    : { uid, hotkey: hotkey(uid), h160: null, status: to };

export const position = (miner, executor, collateral, pending = 0) => ({
  miner: address(miner),
  executorUuid: executor === null ? null : uuid(executor),
  collateral: tao(collateral),
  pending: tao(pending),
});

export const listed = (executor, uid, more = {}) => ({ executorUuid: uuid(executor), miner: hotkey(uid), ...more });

export const snapshotOf = (positions, more = {}) => ({
  contract: address(99),
  netuid: 1,
  scope: positions[0]?.executorUuid === null ? "miner" : "executor",
  block: { number: 10, timestamp: NOW },
  positions,
  links: [link(0), link(1)],
  history: { slashes: [], gaps: [] },
  ...more,
});
