import type { Address } from "viem";
import { type AnnouncedContract, discover } from "../bridge/discover.ts";
import type { LinkMethod } from "../bridge/link.ts";
import { readFunds } from "../chain/sending/estimate.ts";
import { InputError, RefusedError } from "../errors.ts";
import { assertWholeRao, tao } from "../input/amount.ts";
import { formatDuration } from "../input/duration.ts";
import { parseUuid } from "../input/identifiers.ts";
import { upgradeScheduled } from "../ledger/checks.ts";
import { CollateralClient } from "../ledger/client.ts";
import type { Substrate } from "../substrate/substrate.ts";
import { parseSs58 } from "../wallet/ss58.ts";
import { planOf, type SetupOptions, type SetupPlan, type Step } from "./plan.ts";
import { fundStep, linkStep, type SetupRequest, type Subject, subjectOf, together } from "./steps.ts";

/** The dearest deposit; what its sender must hold for it; and enough for that and several exits. */
const DEPOSIT_GAS = 110_000n;
const LEAST_GAS = 300_000n;
const AMPLE_GAS = 1_000_000n;

export interface MinerSetup extends SetupRequest {
  /** What the position should hold. Only what it lacks is deposited. */
  amount: bigint;
  executorUuid?: string;
  /** The hotkey whose contract to use, if several announce one. */
  validator?: string;
  method?: LinkMethod;
  acceptUpgrade?: boolean;
}

/** Plans the way to a deposit: link, verify, fund and deposit. It signs nothing. */
export async function planMinerSetup(
  substrate: Substrate,
  request: MinerSetup,
  options: SetupOptions,
): Promise<SetupPlan> {
  const { netuid, amount: wanted, acceptUpgrade } = request;
  assertWholeRao(wanted);
  const executorUuid = request.executorUuid && parseUuid(request.executorUuid);
  const validator = request.validator && parseSs58(request.validator);
  const subject = await subjectOf(substrate, request, options);
  const { h160 } = subject;
  const { chain } = substrate;

  const [link, announced] = await together(linkStep(subject, request.method), chooseContract(subject, validator));
  const reader = new CollateralClient(chain, announced?.contract ?? (subject.contract as Address));

  // At one block, so that a deposit which is mined meanwhile is never seen as gone from both.
  const at = await chain.head();
  // `discover` has verified an announced one.
  const verifying = announced === undefined ? reader.assertVerified({ expectedNetuid: netuid, at }) : undefined;
  const reading = Promise.all([
    reader.settings({ at }),
    reader.upgradeState({ at }),
    reader.position(h160, executorUuid, { at }),
    chain.balance(h160, at),
    readFunds(chain, h160),
  ]);
  const [, [settings, { scheduledUpgrade }, position, balance, { baseFee }]] = await together(
    Promise.resolve(verifying),
    reading,
  );
  const alreadyDone = position.collateral >= wanted;
  const amount = wanted - position.collateral;
  if (!alreadyDone && scheduledUpgrade !== null && !acceptUpgrade) throw upgradeScheduled(scheduledUpgrade);
  if (!alreadyDone && amount < settings.minCollateralIncrease) {
    throw new RefusedError(
      `The position lacks ${tao(amount)}, and the smallest deposit is ${tao(settings.minCollateralIncrease)}.`,
      {
        code: "InsufficientAmount",
        hint: "Raise --amount-tao.",
      },
    );
  }

  const need = alreadyDone
    ? { balance, least: 0n, ample: 0n }
    : { balance, least: amount + LEAST_GAS * baseFee, ample: amount + AMPLE_GAS * baseFee };
  const verified: Step = {
    name: "verify",
    alreadyDone: true,
    description: `${reader.address} is genuine. Its trustee, ${announced?.hotkey ?? settings.trustee}, can burn collateral or deny its return, which takes ${formatDuration(settings.decisionTimeout)}`,
  };
  const place = executorUuid === undefined ? "the position" : `executor ${executorUuid}`;
  const deposit: Step = {
    name: "deposit",
    alreadyDone,
    description: alreadyDone
      ? `${tao(position.collateral)} is held for ${place}`
      : `Deposit ${tao(amount)}, so that ${place} holds ${tao(wanted)}`,
    fee: alreadyDone ? 0n : DEPOSIT_GAS * baseFee,
    signers: { evmKey: h160 },
    run(keys, sending) {
      const client = new CollateralClient(chain, reader.address, subject.evmSender(keys.evmKey));
      const goal = { intent: { executorUuid, wanted }, resumeOnly: alreadyDone };
      const inputs = alreadyDone ? [] : [{ executorUuid, amount }];
      const expectedTrustee = announced?.trustee ?? settings.trustee;
      return client.deposit(inputs, { ...sending, ...goal, expectedTrustee, acceptUpgrade });
    },
  };

  return planOf([link, verified, await fundStep(subject, need), deposit], subject.warnings, () => reader.address);
}

/** The validator's contract, or nothing if the user named a contract that no trusted validator announces. */
async function chooseContract(
  { substrate, netuid, contract: contractAddress, at, warn }: Subject,
  validator: string | undefined,
): Promise<AnnouncedContract | undefined> {
  const named = (await discover(substrate, netuid, { at })).contracts.filter(
    ({ hotkey, contract }) => (validator ?? hotkey) === hotkey && (contractAddress ?? contract) === contract,
  );
  const [first, ...others] = named.filter(({ trusted }) => trusted);
  if (first !== undefined && others.every(({ contract }) => contract === first.contract)) return first;
  if (first === undefined && contractAddress !== undefined && validator === undefined) {
    warn(`No validator of subnet ${netuid} vouches for ${contractAddress}. Be sure that you know its trustee.`);
    return undefined;
  }

  const details = named.map(({ uid, hotkey, contract, problems }) =>
    `UID ${uid}, ${hotkey}: ${contract}. ${problems.join(" ")}`.trim(),
  );
  if (first !== undefined) {
    const hint = "Choose one with --validator.";
    throw new InputError(`Several validators of subnet ${netuid} announce a contract.`, {
      code: "AmbiguousContract",
      hint,
      details,
    });
  }
  throw new RefusedError(`${validator ?? `Subnet ${netuid}`} has no announced contract that can be trusted.`, {
    code: "NoTrustedContract",
    hint: "See `surety discover`, and ask the validator to run `surety setup validator`.",
    details,
  });
}
