import type { Address } from "viem";
import { CollateralClient, checkTerms } from "../../src/index.ts";
import {
  type MinerSetup,
  planMinerSetup,
  planValidatorSetup,
  type SetupKeys,
  type SetupOptions,
  type SetupOutcome,
  type SetupPlan,
  type SetupProgress,
} from "../../src/setup/index.ts";
import type { WriteFlags } from "../common/flags/options.ts";
import type { TermsFlags } from "../common/flags/terms.ts";
import {
  coldkeyOf,
  hotkeyAddressOf,
  hotkeyOf,
  type PlannedEvmKey,
  plannedEvmKey,
  shownAddressOf,
  walletAddressOf,
} from "../common/secrets/wallet.ts";
import { substrateOf } from "../common/session/extrinsic.ts";
import { describeChain, RECORDS_DIRECTORY, Session } from "../common/session/session.ts";
import { confirm } from "../common/terminal/confirm.ts";
import { PartialFailure } from "../common/terminal/failure.ts";
import { interruptible } from "../common/terminal/interrupt.ts";
import { facts, table, tao, tell } from "../common/terminal/output.ts";
import { suggest } from "../common/terminal/suggest.ts";

type SetupFlags = WriteFlags & Pick<MinerSetup, "netuid" | "proxyFor" | "replace">;

interface MinerFlags extends SetupFlags, Pick<MinerSetup, "executorUuid" | "validator" | "method" | "acceptUpgrade"> {
  amountTao: bigint;
}

export async function setUpMiner(flags: MinerFlags): Promise<void> {
  const { amountTao: amount, executorUuid } = flags;
  const session = await Session.open(flags);
  const key = await plannedEvmKey(session);
  const request = { ...flags, ...(await partiesOf(session, key)), amount };
  const plan = await planMinerSetup(await substrateOf(session), request, optionsOf(session));

  await runPlan(session, key, plan, async (contract) => {
    const position = await new CollateralClient(await session.chain(), contract).position(key.address, executorUuid);
    if (position.collateral < amount) session.warn(`The position holds less than ${tao(amount)}. Run this again.`);
    const place = executorUuid === undefined ? "the position" : `executor ${executorUuid}`;
    return {
      json: { position },
      text: [
        `${key.address} has ${tao(position.collateral)} in ${contract} for ${place}.`,
        `Only the EVM key can get it back, so keep a backup of ${key.source}.`,
        "Other commands need the contract's address, as in:",
        `  ${suggest(`status --miner-address ${key.address}`, { ...flags, contractAddress: contract }, "node", "contract")}`,
      ],
    };
  });
}

export async function setUpValidator(flags: SetupFlags & TermsFlags): Promise<void> {
  checkTerms(flags);
  const session = await Session.open(flags);
  const key = await plannedEvmKey(session);
  const request = { ...flags, ...(await partiesOf(session, key)), recordsDirectory: RECORDS_DIRECTORY };
  const plan = await planValidatorSetup(await substrateOf(session), request, optionsOf(session));

  await runPlan(session, key, plan, async (contract) => ({
    text: [
      `${request.hotkey} announces ${contract} on subnet ${flags.netuid}, and is linked to its trustee, ${key.address}.`,
      `Only the EVM key can slash and deny, so keep a backup of ${key.source}.`,
    ],
  }));
}

async function partiesOf(
  session: Session,
  key: PlannedEvmKey,
): Promise<Pick<MinerSetup, "h160" | "isNewKey" | "hotkey" | "coldkey" | "contract">> {
  return {
    h160: key.address,
    isNewKey: key.isNew,
    hotkey: await hotkeyAddressOf(session),
    coldkey: (mustPay) => (mustPay ? walletAddressOf : shownAddressOf)(session, "coldkey"),
    contract: session.flags.contractAddress,
  };
}

function optionsOf(session: Session): SetupOptions {
  return { ...session.senderOptions(), onWarning: (message) => session.warn(message) };
}

/** Shows the whole plan and its cost once, asks once, and asks for every password before anything is sent. */
async function runPlan(
  session: Session,
  key: PlannedEvmKey,
  plan: SetupPlan,
  result: (contract: Address) => Promise<{ json?: object; text: string[] }>,
): Promise<void> {
  const { flags, warnings } = session;
  const description = key.isNew
    ? `Make an EVM key, encrypted, at ${key.source}`
    : `The EVM key is ${key.address}, from ${key.source}`;
  const steps = [{ name: "key", description, alreadyDone: !key.isNew }, ...plan.steps];
  const lines = [
    table(
      [
        { header: "Step", cell: ({ name }) => name },
        { header: "State", cell: ({ alreadyDone }) => (alreadyDone ? "done" : "to do") },
        { header: "What", cell: (step) => step.description },
      ],
      steps,
    ),
    "",
    facts({ Network: describeChain(await session.chain()), Fees: `about ${tao(plan.fee)}` }),
    "",
  ];
  if (flags.dryRun) {
    const text = [...lines, "Dry run: nothing was sent or saved."];
    return session.report({ dryRun: true, steps, fee: plan.fee, warnings }, () => text);
  }

  tell(...lines);
  if (steps.some((step) => !step.alreadyDone)) await confirm(flags, "Go ahead?");
  await key.save();
  const keys: SetupKeys = {};
  for (const role of plan.needs) {
    if (role === "evmKey") keys.evmKey = await (await session.evmKey()).privateKey();
    else keys[role] = await (role === "hotkey" ? hotkeyOf : coldkeyOf)(session);
  }

  const { contract, transactions } = await takeSteps(plan, keys);
  const { json, text } = await result(contract);
  const fee = transactions.reduce((sum, transaction) => sum + transaction.fee, 0n);
  session.report({ h160: key.address, contract, ...json, steps, transactions, fee, warnings }, () => text);
}

async function takeSteps(plan: SetupPlan, keys: SetupKeys): Promise<SetupOutcome> {
  let last: SetupProgress | undefined;
  const onProgress = (next: SetupProgress): void => {
    if (next.inFlight && next.inFlight !== last?.inFlight) tell(`${next.step}: waiting for ${next.inFlight}`);
    last = next;
  };
  try {
    return await interruptible(
      (signal) => plan.run(keys, { signal, onProgress }),
      () => last?.inFlight,
    );
  } catch (error) {
    if (last === undefined) throw error;
    const account = `It stopped at the step "${last.step}". Run again, it skips the steps that are done.`;
    throw new PartialFailure(error, [account], { stoppedAt: last.step, transactions: last.transactions });
  }
}
