import { encodeFunctionData } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { eventsIn } from "../../chain/contract.ts";
import { type Call, type Receipt, splitByGas } from "../../chain/sending/operation.ts";
import { assertWholeRao, formatTao } from "../../input/amount.ts";
import { parseAddress } from "../../input/identifiers.ts";
import { checkItems, nothingTo, onExecutor, toExecutorUuid } from "../checks.ts";
import { evidenceGas, toEvidence } from "../evidence.ts";
import { positionId } from "../state.ts";
import type { Slash, SlashInput, SlashItem, SlashOperation } from "../writes.ts";
import type { CollateralContract } from "./contract.ts";
import { executorBytes, readAllOf, readSettings, readSomePositions } from "./read.ts";

const GAS_PER_ITEM = 50_000;

/** A miner who opens a request just ahead of a slash makes it write one more slot, and must not starve it so. */
const SPARE_GAS_PER_ITEM = 30_000;

export function slashOperation(
  chain: Chain,
  contract: CollateralContract,
  inputs: readonly SlashInput[],
): SlashOperation {
  const items = inputs.map((input): SlashItem => {
    assertWholeRao(input.amount);
    const key = { miner: parseAddress(input.miner), executorUuid: toExecutorUuid(input.executorUuid) };
    return { ...key, amount: input.amount, capped: input.capped ?? false, ...toEvidence(input) };
  });

  return operation(contract, items, async () => {
    const source = { chain, contract, at: await chain.head() };
    const [{ scope }, positions] = await Promise.all([readSettings(source), readSomePositions(source, items)]);

    checkItems(contract, items, scope, (item) => {
      const position = positions.get(positionId(item));
      const held = position?.collateral ?? 0n;
      if (item.amount > held && !item.capped) {
        return [
          "InsufficientAmount",
          `${formatTao(item.amount)} TAO is more than the ${formatTao(held)} TAO that ${item.miner} holds ${onExecutor(item.executorUuid)}`,
        ];
      }
      if (position !== undefined) position.collateral = item.amount > held ? 0n : held - item.amount;
      return undefined;
    });
    return items;
  });
}

/** Burns all of one of a miner's positions, or of each. It is capped, and never takes more than the preview showed. */
export function slashAllOperation(
  chain: Chain,
  contract: CollateralContract,
  input: Omit<SlashInput, "amount" | "capped">,
): SlashOperation {
  const miner = parseAddress(input.miner);
  const executorUuid = toExecutorUuid(input.executorUuid);
  const evidence = toEvidence(input);

  return operation(contract, { all: true, miner, executorUuid, evidence }, async () => {
    const items = (await readAllOf({ chain, contract, at: await chain.head() }, { miner, executorUuid }))
      .filter((position) => position.collateral > 0n)
      .map((position) => ({
        miner,
        executorUuid: position.executorUuid,
        amount: position.collateral,
        capped: true,
        ...evidence,
      }));
    if (items.length === 0) throw nothingTo("slash", `${miner} has no collateral ${onExecutor(executorUuid)}`);
    return items;
  });
}

function operation(contract: CollateralContract, intent: unknown, list: () => Promise<SlashItem[]>): SlashOperation {
  return {
    ...contract,
    name: "slash",
    intent,
    identify: ({ miner, executorUuid, amount }: SlashItem): unknown => [miner, executorUuid, amount],

    plan: async (): Promise<SlashItem[][]> => splitByGas(await list(), (item) => GAS_PER_ITEM + evidenceGas(item)),

    encode(items: SlashItem[]): Call {
      const batch = items.map(({ executorUuid, md5, ...item }) => ({
        ...item,
        executorUuid: executorBytes(executorUuid),
        urlContentMd5Checksum: md5,
      }));
      const data = encodeFunctionData({ abi: contract.abi, functionName: "slashBatch", args: [batch] });
      return { to: contract.address, data, spareGas: items.length * SPARE_GAS_PER_ITEM };
    },

    decode(items: SlashItem[], receipt: Receipt): Slash[] {
      return eventsIn(contract, receipt.logs, "Slashed").map(({ args }, index) => {
        const { miner, executorUuid, url, md5 } = items[index] as SlashItem;
        return { miner, executorUuid, amount: args.amount, url, md5 };
      });
    },
  };
}
