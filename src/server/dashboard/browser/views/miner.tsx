import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Answer } from "../../../envelope.ts";
import type { MinerDetail } from "../../../schemas.ts";
import { useApi } from "../api.ts";
import { SharedContext } from "../context.ts";
import { visible } from "../format.ts";
import { Attention } from "../parts/attention.tsx";
import { Executors, Reclaims, Slashes } from "../parts/lists.tsx";
import { Card, Heading, Loaded, Message, Terms } from "../parts/sections.tsx";
import { Id, shorten, Tao } from "../parts/values.tsx";

export function MinerView({ address }: { address: string }): VNode {
  const reading = useApi<Answer<MinerDetail>>(`miners/${address}`);
  const { problem } = reading;
  if (problem?.status === 400 || problem?.status === 404) {
    return (
      <Message title="No such miner">
        {visible(problem.message)} <a href="/miners">See all miners.</a>
      </Message>
    );
  }
  return <Loaded reading={reading}>{({ data }) => <Miner miner={data} />}</Loaded>;
}

function Miner({ miner }: { miner: MinerDetail }): VNode {
  const { address, hotkeys } = miner;
  const { contracts, subnet } = useContext(SharedContext);
  const held = miner.contracts.filter(({ positionCount }) => positionCount > 0).map(({ contract }) => contract);
  const query = { miner: address, limit: 20 };
  const links = hotkeys.map(({ netuid, uid, hotkey }) => [
    `Hotkey of UID ${uid}${subnet.netuids.length > 1 ? ` on subnet ${netuid}` : ""}`,
    <Id key={hotkey} name="hotkey" value={hotkey} full />,
  ]);
  return (
    <>
      <Heading title={`Miner ${hotkeys[0] ? `UID ${hotkeys[0].uid}` : shorten(address)}`} />
      <Attention contracts={contracts.filter((contract) => held.includes(contract.address))} />
      <div class="pair">
        <Terms
          look="figures"
          of={{
            Collateral: <Tao amount={miner.collateralTao} unit />,
            Pending: <Tao amount={miner.pendingTao} unit />,
            Executors: miner.positionCount.toLocaleString("en"),
          }}
        />
        <Card title="Identity">
          <Terms
            look="facts"
            of={{
              ...Object.fromEntries(links),
              Hotkey: hotkeys.length === 0 && "No registered hotkey is linked to this address.",
              "EVM address": <Id name="address" value={address} full />,
              Shared: hotkeys.length > 1 && "These hotkeys share one address, and so the same collateral.",
            }}
          />
        </Card>
      </div>
      <Executors title="Executors" query={query} />
      <Reclaims title="Requests to reclaim" query={query} />
      <Slashes title="Slashes" query={query} />
    </>
  );
}
