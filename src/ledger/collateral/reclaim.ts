import { type Address, encodeFunctionData, type Hex, maxUint256 } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { eventsIn } from "../../chain/contract.ts";
import { type Call, type Outcome, type Receipt, type Sender, splitByGas } from "../../chain/sending/operation.ts";
import { RefusedError } from "../../errors.ts";
import { assertWholeRao, formatTao } from "../../input/amount.ts";
import { checkItems, nothingTo, onExecutor, toExecutorUuid } from "../checks.ts";
import { evidenceGas, toEvidence } from "../evidence.ts";
import { positionId } from "../state.ts";
import type { OpenedReclaim, ReclaimAllOptions, ReclaimInput, ReclaimItem, ReclaimOperation } from "../writes.ts";
import type { CollateralContract } from "./contract.ts";
import { executorBytes, readAllOf, readSettings, readSomePositions } from "./read.ts";

export const GAS_PER_RECLAIM = 45_000;
const MAX_PLANS = 5;

export function reclaimOperation(
  chain: Chain,
  contract: CollateralContract,
  miner: Address,
  inputs: readonly ReclaimInput[],
): ReclaimOperation {
  const items = inputs.map((input): ReclaimItem => {
    assertWholeRao(input.amount);
    return { executorUuid: toExecutorUuid(input.executorUuid), amount: input.amount, ...toEvidence(input) };
  });

  return operation(contract, items, false, async () => {
    const source = { chain, contract, at: await chain.head() };
    const keys = items.map(({ executorUuid }) => ({ miner, executorUuid }));
    const [settings, positions] = await Promise.all([readSettings(source), readSomePositions(source, keys)]);

    checkItems(contract, items, settings.scope, ({ executorUuid, amount }) => {
      const position = positions.get(positionId({ miner, executorUuid }));
      const free = position?.free ?? 0n;
      if (position === undefined || amount > free) {
        return [
          "ReclaimAmountTooLarge",
          `${formatTao(amount)} TAO is more than the ${formatTao(free)} TAO that ${miner} has free ${onExecutor(executorUuid)}`,
        ];
      }
      if (amount < free && amount < settings.minCollateralIncrease) {
        const minimum = formatTao(settings.minCollateralIncrease);
        return ["ReclaimAmountTooSmall", `${formatTao(amount)} TAO is under the minimum of ${minimum} TAO`];
      }
      position.free -= amount;
      return undefined;
    });
    return items;
  });
}

/**
 * Asks for all the free collateral of one of the sender's positions, or of each. A slash that empties one position
 * makes the whole batch revert, so it then reads the positions again, and asks for the rest.
 */
export async function reclaimAll(
  chain: Chain,
  contract: CollateralContract,
  sender: Sender,
  input: Omit<ReclaimInput, "amount">,
  options: ReclaimAllOptions = {},
): Promise<Outcome<OpenedReclaim>> {
  const executorUuid = toExecutorUuid(input.executorUuid);
  const evidence = toEvidence(input);
  const miner = sender.address;
  let mayPlanAgain = false;
  const plan = async (): Promise<ReclaimItem[]> => {
    const positions = await readAllOf({ chain, contract, at: await chain.head() }, { miner, executorUuid });
    const items = ((await options.choose?.(positions)) ?? positions)
      .filter((position) => position.free > 0n)
      .map((position) => ({ executorUuid: position.executorUuid, amount: position.free, ...evidence }));
    if (items.length === 0 && options.choose === undefined) {
      throw nothingTo("reclaim", `${miner} has no free collateral ${onExecutor(executorUuid)}`);
    }
    mayPlanAgain = true;
    return items;
  };
  const onProgress: typeof options.onProgress = (progress) => {
    // The outcome of a new plan would leave out the requests that this one has opened.
    if (progress.done.length > 0) mayPlanAgain = false;
    options.onProgress?.(progress);
  };

  const all = { ...operation(contract, { all: true, executorUuid, evidence }, true, plan), repeatIsHarmless: true };
  for (let count = 1; ; count++) {
    mayPlanAgain = false;
    try {
      return await sender.send(all, { ...options, onProgress });
    } catch (error) {
      const wasEmptied = error instanceof RefusedError && ["AmountZero", "Reverted"].includes(error.code);
      if (!wasEmptied || !mayPlanAgain || count === MAX_PLANS) throw error;
    }
  }
}

/** @param all Whether to ask for whatever is free when the call is mined, so that a small slash cannot make it revert. */
function operation(
  contract: CollateralContract,
  intent: unknown,
  all: boolean,
  list: () => Promise<ReclaimItem[]>,
): ReclaimOperation {
  return {
    ...contract,
    name: "reclaim",
    intent,
    identify: ({ executorUuid, amount }: ReclaimItem): unknown => [executorUuid, amount],

    async plan(): Promise<ReclaimItem[][]> {
      const items = await list();
      if (items[0]?.executorUuid === null) return items.map((item) => [item]);
      return splitByGas(items, (item) => GAS_PER_RECLAIM + evidenceGas(item));
    },

    encode(items: ReclaimItem[]): Call {
      const asked = all ? items.map((item) => ({ ...item, amount: maxUint256 })) : items;
      return { to: contract.address, data: encode(contract, asked) };
    },

    decode(items: ReclaimItem[], receipt: Receipt): OpenedReclaim[] {
      return eventsIn(contract, receipt.logs, "ReclaimProcessStarted").map(({ args }, index) => ({
        reclaimRequestId: Number(args.reclaimRequestId),
        ...(items[index] as ReclaimItem),
        amount: args.amount,
        denyTimeout: Number(args.expirationTime),
      }));
    },
  };
}

function encode({ abi }: CollateralContract, items: ReclaimItem[]): Hex {
  const [first] = items;
  if (first !== undefined && items.length === 1) {
    const common = [first.amount, first.url, first.md5] as const;
    const args = first.executorUuid === null ? common : ([...common, executorBytes(first.executorUuid)] as const);
    return encodeFunctionData({ abi, functionName: "reclaimCollateral", args });
  }
  const batch = items.map(({ executorUuid, amount, url, md5 }) => ({
    executorUuid: executorBytes(executorUuid),
    amount,
    url,
    urlContentMd5Checksum: md5,
  }));
  return encodeFunctionData({ abi, functionName: "reclaimBatch", args: [batch] });
}
