import type { VNode } from "preact";
import { Miners, Reclaims, Slashes } from "../parts/lists.tsx";
import { Choices, chosen, Heading } from "../parts/sections.tsx";
import { ContractView } from "./contract.tsx";
import { MinerView } from "./miner.tsx";
import { Overview } from "./overview.tsx";
import { SearchView } from "./search.tsx";

const limit = 20;
const OUTCOMES = { open: "Open", paid: "Paid", denied: "Denied", cancelled: "Cancelled", all: "All" };

/** The view at a URL. The server gives the page only for these paths. */
export function View({ url }: { url: URL }): VNode {
  const [, section, address] = url.pathname.split("/");
  if (address) return section === "miners" ? <MinerView address={address} /> : <ContractView address={address} />;

  const text = url.searchParams.get("q") ?? "";
  const outcome = chosen("outcome", OUTCOMES);
  switch (section) {
    case "search":
      return <SearchView key={text} text={text} />;
    case "miners":
      return (
        <>
          <Heading title="Miners" />
          <Miners title="By collateral" query={{ limit }} />
        </>
      );
    case "reclaims":
      return (
        <>
          <Heading title="Requests to reclaim">
            <Choices name="outcome" of={OUTCOMES} />
          </Heading>
          <Reclaims
            key={outcome}
            title={outcome === "open" ? "Earliest deadline first" : "Latest deadline first"}
            query={{ limit, outcome: outcome === "all" ? undefined : outcome }}
          />
        </>
      );
    case "slashes":
      return (
        <>
          <Heading title="Slashes" />
          <Slashes title="Newest first" query={{ limit }} />
        </>
      );
    default:
      return <Overview />;
  }
}
