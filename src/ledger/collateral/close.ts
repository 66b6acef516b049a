import { type Address, decodeFunctionResult, encodeFunctionData, type Hex, toHex } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { eventsIn } from "../../chain/contract.ts";
import { type Range, readRanges } from "../../chain/pages.ts";
import { type Call, type Receipt, splitByGas } from "../../chain/sending/operation.ts";
import { RefusedError } from "../../errors.ts";
import { formatDuration, formatTime } from "../../input/duration.ts";
import { type Evidence, evidenceGas, toEvidence } from "../evidence.ts";
import type { Reclaim } from "../state.ts";
import type { ClosedReclaim, CloseOperation } from "../writes.ts";
import type { CollateralContract } from "./contract.ts";
import { readReclaims, readSomeReclaims, type Source } from "./read.ts";

export const GAS_PER_DENIAL = 30_000;

/** The contract gives each finalization this much, and a miner's code may use it all only once it is mined. */
const GAS_PER_FINALIZATION = 110_000;
const FINALIZATIONS_PER_CALL = 272;

export function cancelOperation(chain: Chain, contract: CollateralContract, ids: readonly number[]): CloseOperation {
  return {
    ...contract,
    name: "cancel",
    intent: ids,
    repeatIsHarmless: true,
    plan: async (): Promise<Reclaim[][]> =>
      (await select({ chain, contract, at: await chain.head() }, ids, () => undefined)).map((item) => [item]),
    encode([first]: Reclaim[]): Call {
      const args = [BigInt(first?.reclaimRequestId ?? 0)] as const;
      return {
        to: contract.address,
        data: encodeFunctionData({ abi: contract.abi, functionName: "cancelReclaim", args }),
      };
    },
    decode: (items: Reclaim[]): ClosedReclaim[] => items.map((item) => closed(item, item.amount)),
  };
}

export function denyOperation(
  chain: Chain,
  contract: CollateralContract,
  ids: readonly number[],
  input: Partial<Evidence>,
): CloseOperation {
  const { abi } = contract;
  const evidence = toEvidence(input);
  const faultOf = ({ reclaimRequestId, denyTimeout }: Reclaim, now: number): RefusedError | undefined =>
    now > denyTimeout
      ? fault(
          contract,
          "PastDenyTimeout",
          `The deadline of request ${reclaimRequestId} passed at ${formatTime(denyTimeout)}`,
        )
      : undefined;

  return {
    ...contract,
    name: "deny",
    intent: { ids, evidence },
    repeatIsHarmless: true,
    plan: async (): Promise<Reclaim[][]> =>
      splitByGas(
        await select({ chain, contract, at: await chain.head() }, ids, faultOf),
        () => GAS_PER_DENIAL + evidenceGas(evidence),
      ),
    encode(items: Reclaim[]): Call {
      const [first = 0n, ...others] = idsOf(items);
      const data: Hex =
        ids.length === 1
          ? encodeFunctionData({ abi, functionName: "denyReclaimRequest", args: [first, evidence.url, evidence.md5] })
          : encodeFunctionData({
              abi,
              functionName: "denyBatch",
              args: [[first, ...others], evidence.url, evidence.md5],
            });
      return { to: contract.address, data };
    },
    decode(items: Reclaim[], receipt: Receipt): ClosedReclaim[] {
      const denied = new Set(
        eventsIn(contract, receipt.logs, "Denied").map(({ args }) => Number(args.reclaimRequestId)),
      );
      return items.filter((item) => denied.has(item.reclaimRequestId)).map((item) => closed(item, item.amount));
    },
  };
}

export function finalizeOperation(chain: Chain, contract: CollateralContract, ids: readonly number[]): CloseOperation {
  const faultOf = ({ reclaimRequestId, denyTimeout }: Reclaim, now: number): RefusedError | undefined => {
    if (now > denyTimeout) return undefined;
    const when = `in ${formatDuration(denyTimeout - now + 1)}, after ${formatTime(denyTimeout)}`;
    return fault(contract, "BeforeDenyTimeout", `Request ${reclaimRequestId} can be finalized ${when}`);
  };
  const isAlone = ids.length === 1;
  return finalization(contract, ids, isAlone, async () => {
    const source = { chain, contract, at: await chain.head() };
    const due = await select(source, ids, faultOf);
    return isAlone ? due : payable(source, due);
  });
}

/** Finalizes every request that is due, or every one of a miner's. If none can be paid, it sends nothing. */
export function finalizeAllOperation(
  chain: Chain,
  contract: CollateralContract,
  miner?: Address,
  onDue?: (ids: number[]) => void,
): CloseOperation {
  return finalization(contract, { all: true, miner }, false, async () => {
    const source = { chain, contract, at: await chain.head() };
    const [reclaims, now] = await Promise.all([readReclaims(source, miner), chain.now(source.at)]);
    const due = reclaims.filter(({ denyTimeout }) => now > denyTimeout);
    onDue?.(due.map(({ reclaimRequestId }) => reclaimRequestId));
    return payable(source, due);
  });
}

/** A batch passes over a miner that refuses payment, and charges for trying. This finds those beforehand, for free. */
async function payable({ chain, contract, at }: Source, due: Reclaim[]): Promise<Reclaim[]> {
  const call = { abi: contract.abi, functionName: "finalizeBatch" } as const;
  const limits = { perPage: FINALIZATIONS_PER_CALL, atOnce: due.length };
  return readRanges([{ first: 0, count: due.length }], limits, async ({ first, count }: Range) => {
    const group = due.slice(first, first + count);
    const data = encodeFunctionData({ ...call, args: [idsOf(group)] });
    const answer = await chain.request("eth_call", { to: contract.address, data }, toHex(at.number));
    const wouldBePaid = decodeFunctionResult({ ...call, data: answer });
    // A chain that mines on demand has a clock that is ahead of its head, where a request may not be due yet.
    return group.filter(({ denyTimeout }, index) => wouldBePaid[index] || denyTimeout >= at.timestamp);
  });
}

/** @param alone Whether to use `finalizeReclaim`, which gives the miner's code all the gas it wants and says why it fails. */
function finalization(
  contract: CollateralContract,
  intent: unknown,
  alone: boolean,
  list: () => Promise<Reclaim[]>,
): CloseOperation {
  const { abi, address: to } = contract;
  return {
    ...contract,
    name: "finalize",
    intent,
    repeatIsHarmless: true,
    plan: async (): Promise<Reclaim[][]> => splitByGas(await list(), () => GAS_PER_FINALIZATION),
    encode(items: Reclaim[]): Call {
      const ids = idsOf(items);
      if (alone)
        return { to, data: encodeFunctionData({ abi, functionName: "finalizeReclaim", args: [ids[0] ?? 0n] }) };
      const data = encodeFunctionData({ abi, functionName: "finalizeBatch", args: [ids] });
      return { to, data, spareGas: items.length * GAS_PER_FINALIZATION };
    },
    decode(items: Reclaim[], receipt: Receipt): ClosedReclaim[] {
      const events = eventsIn(contract, receipt.logs, "Reclaimed");
      const paid = new Map(events.map(({ args }) => [Number(args.reclaimRequestId), args.amount]));
      return items.flatMap((item) => {
        const amount = paid.get(item.reclaimRequestId);
        return amount === undefined ? [] : [closed(item, amount)];
      });
    },
  };
}

/** The named requests that can be closed now. The others are passed over, unless there is no other. */
async function select(
  source: Source,
  ids: readonly number[],
  faultOf: (reclaim: Reclaim, now: number) => RefusedError | undefined,
): Promise<Reclaim[]> {
  const { chain, contract, at } = source;
  const [open, now] = await Promise.all([readSomeReclaims(source, ids), chain.now(at)]);

  const selected = [...open.values()].filter((reclaim) => faultOf(reclaim, now) === undefined);
  const [firstId] = ids;
  if (selected.length > 0 || firstId === undefined) return selected;

  const first = open.get(firstId);
  throw (
    (first && faultOf(first, now)) ??
    fault(contract, "ReclaimNotFound", `Request ${firstId} is closed, or was never made`)
  );
}

function fault({ reverts }: CollateralContract, code: string, cause: string): RefusedError {
  return new RefusedError(`${cause} (${code}).`, { code, hint: reverts[code]?.[1] });
}

function idsOf(items: Reclaim[]): bigint[] {
  return items.map((item) => BigInt(item.reclaimRequestId));
}

function closed({ reclaimRequestId, miner, executorUuid }: Reclaim, amount: bigint): ClosedReclaim {
  return { reclaimRequestId, miner, executorUuid, amount };
}
