import { render, type VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Answer, Page } from "../../envelope.ts";
import type { Announcement, Contract, Subnet } from "../../schemas.ts";
import { useApi } from "./api.ts";
import { SharedContext } from "./context.ts";
import { visible } from "./format.ts";
import { Freshness, Pulse } from "./parts/freshness.tsx";
import { Message } from "./parts/sections.tsx";
import { useLocation } from "./router.ts";
import { SearchBox } from "./views/search.tsx";
import { View } from "./views/view.tsx";

const SECTIONS = { "/": "Overview", "/miners": "Miners", "/reclaims": "Requests", "/slashes": "Slashes" };
/** The API's largest page, which is more than a subnet has validators. */
const EVERY = { limit: 1000 };

function App(): VNode {
  const url = useLocation();
  const subnet = useApi<Answer<Subnet>>("subnet");
  const contracts = useApi<Page<Contract>>("contracts", EVERY);
  const announcements = useApi<Page<Announcement>>("announcements", EVERY);
  const problem = subnet.problem ?? contracts.problem ?? announcements.problem;
  const meta = subnet.answer?.meta;

  // A new view is read from its top, as a new page would be.
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(url.pathname);
  useEffect(() => {
    if (shownPath.current !== url.pathname) main.current?.focus({ preventScroll: true });
    shownPath.current = url.pathname;
  }, [url.pathname]);

  const content = (): VNode => {
    if (subnet.answer === undefined || contracts.answer === undefined) {
      if (problem === undefined) return <p class="placeholder">Loading…</p>;
      return <Message title="Cannot load the figures">{visible(problem.message)} The page keeps trying.</Message>;
    }
    if (meta?.staleReason === "empty") {
      return (
        <Message title="Nothing is indexed yet">
          Figures appear here once the indexer has found a contract and read its first blocks.
        </Message>
      );
    }
    const shared = {
      subnet: subnet.answer.data,
      contracts: contracts.answer.data,
      announcements: announcements.answer?.data ?? [],
      isOffline: problem !== undefined,
    };
    return (
      <SharedContext.Provider value={shared}>
        <View key={url.pathname} url={url} />
      </SharedContext.Provider>
    );
  };

  return (
    <>
      <a class="skip" href="#main">
        Skip to the content
      </a>
      <header class="top">
        <div>
          <a class="brand" href="/">
            <img src="/assets/icon.svg" width="22" height="22" alt="" />
            Surety
          </a>
          <nav class="views" aria-label="Views">
            {Object.entries(SECTIONS).map(([path, name]) => (
              <a key={path} href={path} aria-current={path === url.pathname ? "page" : undefined}>
                {name}
              </a>
            ))}
          </nav>
          <SearchBox />
          <Pulse meta={meta} problem={problem} />
        </div>
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        <Freshness meta={meta} problem={problem} />
        {content()}
      </main>
      <footer>
        Figures are exact, and from finalized blocks. Countdowns follow the chain’s clock.{" "}
        <a href="/openapi.json" target="_blank" rel="noopener">
          API
        </a>
      </footer>
    </>
  );
}

render(<App />, document.getElementById("app") as HTMLElement);
