import { type AnnouncedContract, discover } from "../../src/bridge/discover.ts";
import type { LinkMethod } from "../../src/bridge/link.ts";
import { readFunds } from "../../src/chain/sending/estimate.ts";
import { InputError, RefusedError } from "../../src/errors.ts";
import { formatDuration } from "../../src/input/duration.ts";
import { upgradeScheduled } from "../../src/ledger/checks.ts";
import { CollateralClient } from "../../src/ledger/client.ts";
import { plannedEvmKey } from "../common/secrets/wallet.ts";
import { Session } from "../common/session/session.ts";
import { tao } from "../common/terminal/output.ts";
import { suggest } from "../common/terminal/suggest.ts";
import { runPlan, type SetupFlags, type Step } from "./plan.ts";
import { fundStep, keyStep, linkStep, type Subject, subjectOf, together } from "./steps.ts";

/** The dearest deposit; what its sender must hold for it; and enough for that and several exits. */
const DEPOSIT_GAS = 110_000n;
const LEAST_GAS = 300_000n;
const AMPLE_GAS = 1_000_000n;

interface Flags extends SetupFlags {
  amountTao: bigint;
  executorUuid?: string;
  validator?: string;
  method?: LinkMethod;
  acceptUpgrade?: boolean;
}

export async function setUpMiner(flags: Flags): Promise<void> {
  const { netuid, amountTao: wanted, executorUuid, acceptUpgrade } = flags;
  const session = await Session.open(flags);
  const key = await plannedEvmKey(session);
  const subject = await subjectOf(session);
  const { chain } = subject.substrate;

  const [link, announced] = await together(
    linkStep(session, flags, key, subject, flags.method),
    chooseContract(session, flags, subject),
  );
  const reader = new CollateralClient(chain, announced?.contract ?? (await session.contractAddress()));

  // At one block, so that a deposit which is mined meanwhile is never seen as gone from both.
  const at = await chain.head();
  // `discover` has verified an announced one.
  const verifying = announced === undefined ? reader.assertVerified({ expectedNetuid: netuid, at }) : undefined;
  const reading = Promise.all([
    reader.settings({ at }),
    reader.upgradeState({ at }),
    reader.position(key.address, executorUuid, { at }),
    chain.balance(key.address, at),
    readFunds(chain, key.address),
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
    unlock: () => session.account(),
    async run(options) {
      const client = new CollateralClient(chain, reader.address, await session.sender());
      const goal = { intent: { executorUuid, wanted }, resumeOnly: alreadyDone };
      const inputs = alreadyDone ? [] : [{ executorUuid, amount }];
      const expectedTrustee = announced?.trustee ?? settings.trustee;
      return client.deposit(inputs, { ...options, ...goal, expectedTrustee, acceptUpgrade });
    },
  };

  await runPlan(
    session,
    [keyStep(key), link, verified, await fundStep(session, flags, key, need), deposit],
    async () => {
      const held = await reader.position(key.address, executorUuid);
      if (held.collateral < wanted) session.warn(`The position holds less than ${tao(wanted)}. Run this again.`);
      return {
        json: { h160: key.address, contract: reader.address, position: held },
        text: [
          `${key.address} has ${tao(held.collateral)} in ${reader.address} for ${place}.`,
          `Only the EVM key can get it back, so keep a backup of ${key.source}.`,
          "Other commands need the contract's address, as in:",
          `  ${suggest(`status --miner-address ${key.address}`, { ...flags, contractAddress: reader.address }, "node", "contract")}`,
        ],
      };
    },
  );
}

/** The validator's contract, or nothing if the user named a contract that no trusted validator announces. */
async function chooseContract(
  session: Session,
  { netuid, validator, contractAddress }: Flags,
  { substrate, at }: Subject,
): Promise<AnnouncedContract | undefined> {
  const named = (await discover(substrate, netuid, { at })).contracts.filter(
    ({ hotkey, contract }) => (validator ?? hotkey) === hotkey && (contractAddress ?? contract) === contract,
  );
  const [first, ...others] = named.filter(({ trusted }) => trusted);
  if (first !== undefined && others.every(({ contract }) => contract === first.contract)) return first;
  if (first === undefined && contractAddress !== undefined && validator === undefined) {
    session.warn(`No validator of subnet ${netuid} vouches for ${contractAddress}. Be sure that you know its trustee.`);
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
