import type { Address } from "viem";
import { requireNeuron } from "../../src/bridge/neurons.ts";
import { planPublish, publishOperation } from "../../src/bridge/publish.ts";
import { contractOf } from "../../src/bridge/slot.ts";
import { readFunds } from "../../src/chain/sending/estimate.ts";
import { CollateralClient } from "../../src/collateral/client.ts";
import { deployCollateral, termsOf } from "../../src/collateral/deploy.ts";
import { readRecords } from "../../src/deployment/record.ts";
import { verify } from "../../src/deployment/verify.ts";
import { RefusedError } from "../../src/errors.ts";
import { formatDuration } from "../../src/input/duration.ts";
import { assertVerified } from "../common/collateral.ts";
import { extrinsicSenderOf, substrateOf } from "../common/extrinsic.ts";
import { tao } from "../common/output.ts";
import { RECORDS_DIRECTORY, Session } from "../common/session.ts";
import { type TermsFlags, warnOfShortTimeout } from "../common/terms.ts";
import { hotkeyAddressOf, hotkeyOf, plannedEvmKey } from "../common/wallet.ts";
import { runPlan, type SetupFlags, type Step } from "./plan.ts";
import { fundStep, keyStep, linkStep, together } from "./steps.ts";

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
  const hotkey = await hotkeyAddressOf(session);
  const substrate = await substrateOf(session);
  const { chain } = substrate;

  // Python tools read only a slot's first field. The announcement takes that, so the link must be native.
  const [link, found] = await together(
    linkStep(session, flags, key, "native"),
    findContract(session, flags, key.address),
  );
  let contract = found;
  const request = { netuid, hotkey, replace, first: true };
  const { alreadyDone, slot, warnings } = await planPublish(substrate, { ...request, contract });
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

  const { balance, baseFee } = await readFunds(chain, key.address);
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
      return sender.send(publishOperation(substrate, { ...request, contract: contract as Address }), options);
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
  session: Session,
  { netuid, contractAddress }: Flags,
  trustee: Address,
): Promise<Address | null> {
  const substrate = await substrateOf(session);
  const { chain } = substrate;
  const expected = { expectedKind: "collateral", expectedNetuid: netuid, expectedTrustee: trustee } as const;
  if (contractAddress !== undefined) {
    await assertVerified(new CollateralClient(chain, contractAddress), expected);
    return contractAddress;
  }

  const neuron = await requireNeuron(substrate, netuid, await hotkeyAddressOf(session), await substrate.head());
  const records = (await readRecords(RECORDS_DIRECTORY, chain.id, "collateral")).sort(
    (a, b) => b.blockNumber - a.blockNumber,
  );
  for (const candidate of [contractOf(neuron), ...records.map(({ address }) => address)]) {
    if (candidate === null || (await chain.code(candidate)) === "0x") continue;
    if ((await verify(chain, candidate, expected)).verified) return candidate;
  }
  return null;
}

function differs<T>(given: T | undefined, actual: T): boolean {
  return given !== undefined && given !== actual;
}
