import type { VNode } from "preact";
import type { Announcement, Contract } from "../../../schemas.ts";
import { useChainTime } from "../clock.ts";
import { plural, utc, visible } from "../format.ts";
import { contractName } from "./names.tsx";
import { Notice } from "./sections.tsx";
import { Badge, Id, Relative } from "./values.tsx";

interface Props {
  contracts: readonly Contract[];
  announcements?: readonly Announcement[];
}

/** What a miner or an owner should know of these contracts before anything else. */
export function Attention({ contracts, announcements = [] }: Props): VNode {
  const now = useChainTime();
  const failed = contracts.filter(({ verified }) => verified === false);
  const doubted = announcements.filter(
    ({ trusted, contract }) => !trusted && !failed.some(({ address }) => address === contract),
  );
  return (
    <section class="notices" aria-label="Needs attention">
      {failed.map((contract) => (
        <Notice key={contract.address} tone="bad" title="Verification failed.">
          <Name contract={contract} /> is left out of every total. Do not deposit there.
          {contract.checks
            .filter(({ status }) => status !== "passed")
            .map(({ name, detail }) => (
              <p key={name}>{visible(detail)}</p>
            ))}
        </Notice>
      ))}
      {contracts.map((contract) => (
        <Upgrade key={`upgrade ${contract.address}`} contract={contract} now={now} />
      ))}
      {doubted.length > 0 && (
        <Notice tone="warn" title={`${plural(doubted.length, "announced contract")} cannot be trusted.`}>
          <details open={doubted.length <= 2}>
            <summary>Which, and why</summary>
            {doubted.map(({ netuid, uid, contract, problems }) => (
              <p key={`${netuid}/${uid}`}>
                Validator {uid} announces <Id name="contract" value={contract} /> {visible(problems.join(" "))}
              </p>
            ))}
          </details>
        </Notice>
      )}
    </section>
  );
}

export function ContractState({ contract }: { contract: Contract }): VNode {
  const { verified, scheduledUpgrade, upgradesFrozen } = contract;
  const now = useChainTime();
  return (
    <span>
      {verified === null && <Badge tone="plain">Not checked yet</Badge>}
      {verified === true && <Badge tone="good">Verified</Badge>}
      {verified === false && <Badge tone="bad">Unverified</Badge>}
      {scheduledUpgrade !== null && now <= scheduledUpgrade.expiresAt && <Badge tone="warn">Upgrade scheduled</Badge>}
      {upgradesFrozen && <Badge tone="plain">Upgrades frozen</Badge>}
    </span>
  );
}

function Upgrade({ contract, now }: { contract: Contract; now: number }): VNode | null {
  const { scheduledUpgrade: upgrade, scheduledRelease: release, collateral } = contract;
  if (upgrade === null || now > upgrade.expiresAt) return null;
  const { readyAt, exitBy } = upgrade;
  const hasCall = upgrade.data !== "0x";
  return (
    <Notice tone={release === null || hasCall ? "bad" : "warn"} title="Upgrade scheduled.">
      <Name contract={contract} /> can move to{" "}
      {release === null ? "code that is not a newer Surety release" : `Surety ${visible(release.version)}`}{" "}
      {now < readyAt ? <Relative time={readyAt} /> : "at any moment"}.{hasCall && " The upgrade also makes a call."}
      {collateral !== null && (
        <p>
          {now <= exitBy ? "To leave first, ask for an exit by" : "The last moment to ask for an exit was"}{" "}
          <strong>
            {utc(exitBy)}, <Relative time={exitBy} />
          </strong>
          . Meanwhile no request can be denied.
        </p>
      )}
    </Notice>
  );
}

function Name({ contract }: { contract: Contract }): VNode {
  return (
    <a href={`/contracts/${contract.address}`}>
      {contractName(contract)}
      {contract.collateral?.validator && "’s contract"}
    </a>
  );
}
