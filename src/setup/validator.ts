import type { Address } from "viem";
import { requireNeuron } from "../bridge/neurons.ts";
import { planPublish, publishOperation } from "../bridge/publish.ts";
import { contractOf } from "../bridge/slot.ts";
import { readFunds } from "../chain/sending/estimate.ts";
import { type DeploymentRecord, readRecords } from "../deployment/record.ts";
import { RefusedError } from "../errors.ts";
import { tao } from "../input/amount.ts";
import { formatDuration } from "../input/duration.ts";
import { CollateralClient } from "../ledger/client.ts";
import { type CollateralParameters, checkTerms, deployCollateral, termsOf } from "../ledger/kinds.ts";
import { verify } from "../ledger/verify.ts";
import type { Substrate } from "../substrate/substrate.ts";
import { planOf, type SetupOptions, type SetupPlan, type Step } from "./plan.ts";
import { asShown, fundStep, linkStep, type SetupRequest, type Subject, subjectOf, together } from "./steps.ts";

/** A deployment; what its sender must hold for it; and enough to hold that much again after it. */
const DEPLOYMENT_GAS = 4_900_000n;
const LEAST_GAS = 12_500_000n;
const AMPLE_GAS = 18_000_000n;

export interface ValidatorSetup
  extends SetupRequest,
    Pick<CollateralParameters, "decisionTimeout" | "minCollateralIncrease" | "scope"> {
  /** Where deployments are recorded. By its record, a rerun finds a contract that is deployed and not yet announced. */
  recordsDirectory: string;
}

/** Plans the way to a published contract: link, fund, deploy and publish. It signs nothing. */
export async function planValidatorSetup(
  substrate: Substrate,
  given: ValidatorSetup,
  options: SetupOptions,
): Promise<SetupPlan> {
  const { netuid, replace, recordsDirectory } = given;
  const terms = termsOf(given);
  const subject = await subjectOf(substrate, given, options);
  const { hotkey, h160, at, warn } = subject;
  const { chain } = substrate;
  const records = await readRecords(recordsDirectory, chain.id, "collateral");
  const request = { netuid, hotkey, replace, first: true };

  // Python tools read only a slot's first field. The announcement takes that, so the link must be native.
  const [[link, announcement], { balance, baseFee }] = await together(
    together(
      linkStep(subject, "native"),
      findContract(subject, records).then((found) =>
        planPublish(substrate, { ...request, contract: found }, at).catch(withOwnHint),
      ),
    ),
    readFunds(chain, h160),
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
  if (link.alreadyDone || contract === null) for (const warning of warnings) warn(warning);

  const need = { balance, least: contract === null ? LEAST_GAS * baseFee : 0n, ample: AMPLE_GAS * baseFee };
  const { scope, decisionTimeout, minCollateralIncrease } =
    contract === null ? terms : await new CollateralClient(chain, contract).settings();
  const settings = `${scope} scope, a decision timeout of ${formatDuration(decisionTimeout)} and a minimum of ${tao(minCollateralIncrease)}`;
  if (contract === null) checkTerms(terms).forEach(warn);
  else if (
    differs(given.scope, scope) ||
    differs(given.decisionTimeout, decisionTimeout) ||
    differs(given.minCollateralIncrease, minCollateralIncrease)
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
          signers: { evmKey: h160 },
          async run(keys, sending) {
            const sender = subject.evmSender(keys.evmKey);
            const outcome = await deployCollateral(
              chain,
              sender,
              { netuid, ...terms },
              { ...sending, recordsDirectory },
            );
            contract = outcome.results[0]?.address ?? null;
            return outcome;
          },
        };
  const publish: Step = alreadyDone
    ? { name: "publish", alreadyDone, description: "The hotkey announces it" }
    : {
        name: "publish",
        alreadyDone,
        description: "Announce it in the first field of the hotkey's commitment slot",
        signers: { hotkey },
        run(keys, sending) {
          const operation = publishOperation(substrate, { ...request, contract: contract as Address });
          return subject.extrinsicSender(keys.hotkey).send(asShown(operation, { ...announcement, contract }), sending);
        },
      };

  return planOf([link, await fundStep(subject, need), deploy, publish], subject.warnings, () => contract as Address);
}

/** The contract that was named, or else a genuine one of this trustee's that is announced or on record. */
async function findContract(
  { substrate, netuid, hotkey, h160: trustee, contract: contractAddress, at }: Subject,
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
