import type { Address } from "viem";
import { requireNeuron } from "../../src/bridge/neurons.ts";
import { planPublish, publishOperation } from "../../src/bridge/publish.ts";
import { contractOf } from "../../src/bridge/slot.ts";
import { readFunds } from "../../src/chain/sending/estimate.ts";
import { type DeploymentRecord, readRecords } from "../../src/deployment/record.ts";
import { verify } from "../../src/deployment/verify.ts";
import { RefusedError } from "../../src/errors.ts";
import { formatDuration } from "../../src/input/duration.ts";
import { CollateralClient } from "../../src/ledger/client.ts";
import { deployCollateral, termsOf } from "../../src/ledger/kinds.ts";
import { type TermsFlags, warnOfShortTimeout } from "../common/flags/terms.ts";
import { hotkeyOf, plannedEvmKey } from "../common/secrets/wallet.ts";
import { extrinsicSenderOf } from "../common/session/extrinsic.ts";
import { RECORDS_DIRECTORY, Session } from "../common/session/session.ts";
import { tao } from "../common/terminal/output.ts";
import { runPlan, type SetupFlags, type Step } from "./plan.ts";
import { asShown, fundStep, keyStep, linkStep, type Subject, subjectOf, together } from "./steps.ts";

/** A deployment; what its sender must hold for it; and enough to hold that much again after it. */
const DEPLOYMENT_GAS = 4_900_000n;
const LEAST_GAS = 12_500_000n;
const AMPLE_GAS = 18_000_000n;

interface Flags extends SetupFlags, TermsFlags {}

export async function setUpValidator(flags: Flags): Promise<void> {
  const { netuid, replace } = flags;
  const terms = termsOf(flags);
  const session = await Session.open(flags);
  const key = await plannedEvmKey(session);
  const subject = await subjectOf(session);
  const { substrate, hotkey, at } = subject;
  const { chain } = substrate;
  const records = await readRecords(RECORDS_DIRECTORY, chain.id, "collateral");
  const request = { netuid, hotkey, replace, first: true };

  // Python tools read only a slot's first field. The announcement takes that, so the link must be native.
  const [[link, announcement], { balance, baseFee }] = await together(
    together(
      linkStep(session, flags, key, subject, "native"),
      findContract(subject, flags, key.address, records).then((found) =>
        planPublish(substrate, { ...request, contract: found }, at).catch(withOwnHint),
      ),
    ),
    readFunds(chain, key.address),
  );
  const { alreadyDone, slot, warnings } = announcement;
  let { contract } = announcement;
  if (slot !== null && slot.after[0] !== null) {
    throw new RefusedError(
      "Another program's data is the first field of the hotkey's slot, so Python tools would miss the contract.",
      {
        code: "SlotInUse",
        hint: "Add --replace to overwrite it. To keep it, run `surety link`, `deploy collateral` and `publish` one by one.",
      },
    );
  }
  if (link.alreadyDone || contract === null) for (const warning of warnings) session.warn(warning);

  const need = { balance, least: contract === null ? LEAST_GAS * baseFee : 0n, ample: AMPLE_GAS * baseFee };
  const { scope, decisionTimeout, minCollateralIncrease } =
    contract === null ? terms : await new CollateralClient(chain, contract).settings();
  const settings = `${scope} scope, a decision timeout of ${formatDuration(decisionTimeout)} and a minimum of ${tao(minCollateralIncrease)}`;
  if (contract === null) warnOfShortTimeout(session, decisionTimeout);
  else if (
    differs(flags.scope, scope) ||
    differs(flags.decisionTimeout, decisionTimeout) ||
    differs(flags.minCollateralIncrease, minCollateralIncrease)
  ) {
    throw new RefusedError(
      `This key already has the contract ${contract}, with ${settings}, and those cannot be changed.`,
      {
        code: "AlreadyDeployed",
        hint: "Leave those flags out to keep it. For a second contract, run `surety deploy collateral` and `surety publish`.",
      },
    );
  }

  const deploy: Step =
    contract !== null
      ? { name: "deploy", alreadyDone: true, description: `${contract} has ${settings}` }
      : {
          name: "deploy",
          alreadyDone: false,
          description: `Deploy Collateral, with ${settings}. That key is its trustee and owner`,
          fee: DEPLOYMENT_GAS * baseFee,
          unlock: () => session.account(),
          async run(options) {
            const outcome = await deployCollateral(
              chain,
              await session.sender(),
              { netuid, ...terms },
              { ...options, recordsDirectory: RECORDS_DIRECTORY },
            );
            contract = outcome.results[0]?.address ?? null;
            return outcome;
          },
        };
  const publish: Step = {
    name: "publish",
    alreadyDone,
    description: alreadyDone
      ? "The hotkey announces it"
      : "Announce it in the first field of the hotkey's commitment slot",
    unlock: () => hotkeyOf(session),
    async run(options) {
      if (alreadyDone) return undefined;
      const sender = await extrinsicSenderOf(session, await hotkeyOf(session));
      const operation = publishOperation(substrate, { ...request, contract: contract as Address });
      return sender.send(asShown(operation, { ...announcement, contract }), options);
    },
  };

  await runPlan(
    session,
    [keyStep(key), link, await fundStep(session, flags, key, need), deploy, publish],
    async () => ({
      json: { h160: key.address, contract },
      text: [
        `${hotkey} announces ${contract} on subnet ${netuid}, and is linked to its trustee, ${key.address}.`,
        `Only the EVM key can slash and deny, so keep a backup of ${key.source}.`,
      ],
    }),
  );
}

/** The contract that was named, or else a genuine one of this trustee's that is announced or on record. */
async function findContract(
  { substrate, hotkey, at }: Subject,
  { netuid, contractAddress }: Flags,
  trustee: Address,
  records: readonly DeploymentRecord[],
): Promise<Address | null> {
  const { chain } = substrate;
  const expected = { expectedKind: "collateral", expectedNetuid: netuid, expectedTrustee: trustee } as const;
  if (contractAddress !== undefined) {
    await new CollateralClient(chain, contractAddress).assertVerified(expected);
    return contractAddress;
  }

  const neuron = await requireNeuron(substrate, netuid, hotkey, at);
  const newestFirst = records.toSorted((a, b) => b.blockNumber - a.blockNumber);
  for (const candidate of [contractOf(neuron), ...newestFirst.map(({ address }) => address)]) {
    if (candidate === null || (await chain.code(candidate)) === "0x") continue;
    if ((await verify(chain, candidate, expected)).verified) return candidate;
  }
  return null;
}

function withOwnHint(error: unknown): never {
  if (!(error instanceof RefusedError && error.code === "FreeCommitmentDisabled")) throw error;
  const steps = "`surety key new`, `link --method native`, `fund` and `deploy collateral`";
  throw new RefusedError(error.message, { code: error.code, hint: `Run ${steps} one by one. ${error.hint}` });
}

function differs<T>(given: T | undefined, actual: T): boolean {
  return given !== undefined && given !== actual;
}
