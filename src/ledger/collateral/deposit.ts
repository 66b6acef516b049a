import { encodeFunctionData, isAddressEqual } from "viem";
import type { Chain } from "../../chain/chain.ts";
import { type Call, splitByGas } from "../../chain/sending/operation.ts";
import { readUpgradeState } from "../../deployment/upgradeable.ts";
import { RefusedError } from "../../errors.ts";
import { assertWholeRao, formatTao } from "../../input/amount.ts";
import { checkItems, toExecutorUuid, upgradeScheduled } from "../checks.ts";
import type { Deposit, DepositInput, DepositOperation, DepositOptions } from "../writes.ts";
import type { CollateralContract } from "./contract.ts";
import { executorBytes, readScope } from "./read.ts";

const GAS_PER_ITEM = 33_000;

export function depositOperation(
  chain: Chain,
  contract: CollateralContract,
  inputs: readonly DepositInput[],
  options: DepositOptions,
): DepositOperation {
  const deposits = inputs.map(({ executorUuid, amount }): Deposit => {
    assertWholeRao(amount);
    return { executorUuid: toExecutorUuid(executorUuid), amount };
  });

  /** The trustee that the deposits name. The contract refuses them if it has another by then. */
  let named = options.expectedTrustee;

  /** Runs before each signature, because a prompt or an interrupted batch can wait for a long time. */
  async function check(): Promise<void> {
    const [trustee, { scheduledUpgrade }] = await Promise.all([
      chain.read(contract, "TRUSTEE", []),
      readUpgradeState(chain, contract.address),
    ]);
    if (options.expectedTrustee !== undefined && !isAddressEqual(options.expectedTrustee, trustee)) {
      throw new RefusedError(`The contract's trustee is ${trustee}, not ${options.expectedTrustee} (WrongValidator).`, {
        code: "WrongValidator",
        hint: contract.reverts.WrongValidator?.[1],
      });
    }
    if (scheduledUpgrade !== null && !options.acceptUpgrade) throw upgradeScheduled(scheduledUpgrade);
  }

  return {
    ...contract,
    name: "deposit",
    intent: deposits,
    check,

    async plan(): Promise<Deposit[][]> {
      const [scope, minCollateralIncrease, trustee] = await Promise.all([
        readScope({ chain, contract }),
        chain.read(contract, "MIN_COLLATERAL_INCREASE", []),
        chain.read(contract, "TRUSTEE", []),
      ]);
      named ??= trustee;
      checkItems(contract, deposits, scope, ({ amount }) => {
        if (amount >= minCollateralIncrease) return undefined;
        return [
          "InsufficientAmount",
          `${formatTao(amount)} TAO is under the minimum of ${formatTao(minCollateralIncrease)} TAO`,
        ];
      });
      return scope === "miner" ? deposits.map((deposit) => [deposit]) : splitByGas(deposits, () => GAS_PER_ITEM);
    },

    async encode(items: Deposit[]): Promise<Call> {
      const { abi } = contract;
      const trustee = named ?? (await chain.read(contract, "TRUSTEE", []));
      const batch = items.map(({ executorUuid, amount }) => ({ executorUuid: executorBytes(executorUuid), amount }));
      const [first] = batch;
      const call = { to: contract.address, value: items.reduce((sum, { amount }) => sum + amount, 0n) };

      if (first === undefined || batch.length > 1) {
        return { ...call, data: encodeFunctionData({ abi, functionName: "depositBatch", args: [trustee, batch] }) };
      }
      const args = items[0]?.executorUuid === null ? ([] as const) : ([trustee, first.executorUuid] as const);
      return { ...call, data: encodeFunctionData({ abi, functionName: "deposit", args }) };
    },

    decode: (items: Deposit[]): Deposit[] => items,
  };
}
