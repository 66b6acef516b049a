import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Contract } from "../../../schemas.ts";
import { SharedContext } from "../context.ts";
import { duration, plural, visible } from "../format.ts";
import { Attention, ContractState } from "../parts/attention.tsx";
import { Miners, Reclaims, Slashes } from "../parts/lists.tsx";
import { contractName } from "../parts/names.tsx";
import { Card, Heading, Message, Terms } from "../parts/sections.tsx";
import { Totals } from "../parts/totals.tsx";
import { Badge, Id, Tao } from "../parts/values.tsx";

const MAX_GAPS_SHOWN = 5;
const TONES = { passed: "good", failed: "bad", unproven: "warn" } as const;

export function ContractView({ address }: { address: string }): VNode {
  const { contracts, announcements } = useContext(SharedContext);
  const contract = contracts.find((each) => each.address.toLowerCase() === address.toLowerCase());
  if (contract === undefined) {
    return (
      <Message title="No such contract">
        The index does not follow this address. <a href="/">See those that it does.</a>
      </Message>
    );
  }
  const { collateral, checks } = contract;
  const query = { contract: contract.address, limit: 10 };
  const verdicts = checks.map(({ name, status, detail }) => [
    name,
    <span key={name}>
      <Badge tone={TONES[status]}>{status}</Badge> {visible(detail)}
    </span>,
  ]);
  return (
    <>
      <Heading title={contractName(contract)}>
        <ContractState contract={contract} />
      </Heading>
      <Attention
        contracts={[contract]}
        announcements={announcements.filter((each) => each.contract === contract.address)}
      />
      {collateral && (
        <div class="pair">
          <Terms
            look="figures"
            of={{
              [contract.verified === false ? "Claims to hold" : "Collateral"]: (
                <Tao amount={collateral.totalCollateralTao} unit />
              ),
              "Open requests": collateral.openReclaimCount.toLocaleString("en"),
              Pending: <Tao amount={collateral.pendingTao} unit />,
              Miners: collateral.minerCount.toLocaleString("en"),
              Executors: collateral.positionCount.toLocaleString("en"),
            }}
          />
          <Totals contract={contract.address} />
        </div>
      )}
      {collateral && <Reclaims title="Open requests" query={{ ...query, outcome: "open" }} />}
      <Card title="Terms and roles">
        <Facts contract={contract} />
      </Card>
      <Card
        title="Verification"
        aside={
          <small>
            {contract.reconciledBlock !== null && `At block ${contract.reconciledBlock.toLocaleString("en")}`}
          </small>
        }
      >
        {checks.length === 0 ? (
          <p class="placeholder">No checks yet.</p>
        ) : (
          <Terms look="facts" of={Object.fromEntries(verdicts)} />
        )}
      </Card>
      {collateral && <Miners title="Miners" query={query} />}
      {collateral && <Slashes title="Slashes" query={query} />}
    </>
  );
}

function Facts({ contract }: { contract: Contract }): VNode {
  const { collateral, release, gaps, scheduledUpgrade } = contract;
  const id = (name: string, value?: string | null): VNode | null =>
    value ? <Id name={name} value={value} full /> : null;
  const ranges = gaps.slice(0, MAX_GAPS_SHOWN).map(({ fromBlock, toBlock }) => `${fromBlock} to ${toBlock}`);
  const missing =
    gaps.length === 0
      ? `Starts at block ${contract.startBlock}`
      : `${plural(gaps.length, "gap")}, at blocks ${ranges.join(", ")}${gaps.length > MAX_GAPS_SHOWN ? "…" : ""}`;
  return (
    <Terms
      look="facts"
      of={{
        Hotkey: id("hotkey", collateral?.validator?.hotkey),
        Contract: id("contract", contract.address),
        Subnet: collateral?.netuid ?? null,
        "Decision timeout": collateral?.decisionTimeout ? duration(collateral.decisionTimeout, Infinity) : null,
        "Smallest deposit": collateral && <Tao amount={collateral.minCollateralIncreaseTao} unit />,
        Positions: collateral?.scope ? `One for each ${collateral.scope}` : null,
        Trustee: id("trustee", collateral?.trustee),
        Delegate: id("delegate", collateral?.delegate),
        Owner: id("owner", contract.owner),
        Code: release ? `Surety ${visible(release.version)}` : id("implementation", contract.implementation),
        "Scheduled code": id("implementation", scheduledUpgrade?.implementation),
        History: contract.hasFullHistory ? "Complete" : missing,
      }}
    />
  );
}
