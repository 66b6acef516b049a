import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Answer } from "../../../envelope.ts";
import type { Search } from "../../../schemas.ts";
import { useApi } from "../api.ts";
import { visible } from "../format.ts";
import { ContractLink, MinerLink } from "../parts/names.tsx";
import { Card, Heading, Loaded, Message } from "../parts/sections.tsx";
import { Id, Tao } from "../parts/values.tsx";
import { navigate } from "../router.ts";

const TERMS = { hotkey: "hotkey", uid: "UID", address: "address", executor: "executor" };

export function SearchBox(): VNode {
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const q = String(new FormData(event.target as HTMLFormElement).get("q")).trim();
    if (q !== "") navigate(`/search?${new URLSearchParams({ q })}`);
  };
  return (
    <search class="search">
      <form action="/search" onSubmit={submit}>
        <input
          type="search"
          name="q"
          aria-label="Find a miner by hotkey, UID, address or executor"
          placeholder="Find a hotkey, UID, address or executor"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
        />
      </form>
    </search>
  );
}

export function SearchView({ text }: { text: string }): VNode {
  const reading = useApi<Answer<Search>>("search", { q: text });
  if (reading.problem?.status === 400)
    return <Message title="Nothing found">{visible(reading.problem.message)}</Message>;
  return <Loaded reading={reading}>{({ data }) => <Results found={data} />}</Loaded>;
}

function Results({ found: { matchedBy, miners, contracts, hotkeys } }: { found: Search }): VNode {
  const pages = [
    ...miners.map(({ address }) => `/miners/${address}`),
    ...contracts.map((address) => `/contracts/${address}`),
  ];
  const only = pages.length === 1 ? pages[0] : undefined;
  useEffect(() => {
    if (only !== undefined) navigate(only, { replace: true });
  }, [only]);

  if (pages.length + hotkeys.length === 0) {
    return <Message title="Nothing found">The index does not know this {TERMS[matchedBy]}.</Message>;
  }
  return (
    <>
      <Heading title="Search" />
      <Card title={`Found for this ${TERMS[matchedBy]}`}>
        <ul class="results">
          {miners.map((miner) => (
            <li key={miner.address}>
              Miner <MinerLink {...miner} /> with <Tao amount={miner.collateralTao} unit /> in all
            </li>
          ))}
          {contracts.map((address) => (
            <li key={address}>
              <ContractLink address={address} />
            </li>
          ))}
          {pages.length === 0 &&
            hotkeys.map(({ netuid, uid, hotkey, h160 }) => (
              <li key={`${netuid}/${uid}`}>
                UID {uid} <Id name="hotkey" value={hotkey} /> is registered on subnet {netuid}, and{" "}
                {h160 === null ? "is not linked to an EVM address." : "has no collateral in the index."}
              </li>
            ))}
        </ul>
      </Card>
    </>
  );
}
