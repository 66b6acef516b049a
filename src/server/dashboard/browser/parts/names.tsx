import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { Contract, Hotkey } from "../../../schemas.ts";
import { SharedContext } from "../context.ts";
import { Badge, Id, shorten } from "./values.tsx";

const KINDS = { collateral: "Contract", checkpoint: "Checkpoint", map: "Map" };

export function contractName({ address, kind, collateral }: Contract): string {
  return collateral?.validator ? `Validator ${collateral.validator.uid}` : `${KINDS[kind]} ${shorten(address)}`;
}

export function ContractLink({ address }: { address: string }): VNode {
  const contract = useContext(SharedContext).contracts.find((each) => each.address === address);
  return (
    <>
      <a href={`/contracts/${address}`}>{contract ? contractName(contract) : shorten(address)}</a>{" "}
      {contract?.verified === false && <Badge tone="bad">Unverified</Badge>}
    </>
  );
}

export function MinerLink({ address, hotkeys }: { address: string | null; hotkeys: readonly Hotkey[] }): VNode {
  const [first] = hotkeys;
  if (address === null) return <span class="muted">unknown</span>;
  if (first === undefined) return <Id name="address" value={address} href={`/miners/${address}`} />;
  return (
    <>
      <a class="name" href={`/miners/${address}`}>
        UID {first.uid}
        {hotkeys.length > 1 && ` +${hotkeys.length - 1}`}
      </a>{" "}
      <span class="muted">
        <Id name="hotkey" value={first.hotkey} />
      </span>
    </>
  );
}

export function ExecutorId({ uuid, full }: { uuid: string | null; full?: boolean }): VNode {
  return uuid === null ? <span class="muted">whole miner</span> : <Id name="executor" value={uuid} full={full} />;
}
