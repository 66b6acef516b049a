import { useEffect, useState } from "preact/hooks";
import type { Answer, Failure } from "../../envelope.ts";
import { setChainTime } from "./clock.ts";

const POLL_MS = 3000;
const TIMEOUT_MS = 15_000;
const MAX_KEPT = 60;

export type Query = Record<string, string | number | undefined>;

export interface Problem {
  /** The HTTP status, or 0 if no answer of the API's came. */
  status: number;
  message: string;
}

/** After a passing fault there are both: the last good answer, and the problem. Before the first reply, neither. */
export interface Reading<TAnswer> {
  answer?: TAnswer;
  problem?: Problem;
}

/** The last answers, so that Back finds a view at its full height, and the browser can restore the scroll. */
const kept = new Map<string, Answer<unknown>>();

/** Reads a route under /v1, and again every few seconds while the page is visible. */
export function useApi<TAnswer extends Answer<unknown>>(route: string, query: Query = {}): Reading<TAnswer> {
  const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  const url = `/v1/${route}?${new URLSearchParams(given)}`;
  const [reading, setReading] = useState<Reading<Answer<unknown>>>({ answer: kept.get(url) });

  useEffect(() => {
    let [isWanted, isReading] = [true, false];
    const refresh = async (): Promise<void> => {
      if (isReading) return;
      isReading = true;
      const next = await read(url);
      isReading = false;
      if (isWanted) setReading(next);
    };
    const refreshIfVisible = (): void => void (document.hidden || refresh());
    const timer = setInterval(refreshIfVisible, POLL_MS);
    document.addEventListener("visibilitychange", refreshIfVisible);
    void refresh();
    return () => {
      isWanted = false;
      clearInterval(timer);
      document.removeEventListener("visibilitychange", refreshIfVisible);
    };
  }, [url]);
  return reading as Reading<TAnswer>;
}

async function read(url: string): Promise<Reading<Answer<unknown>>> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const body: unknown = await response.json();
    if (response.ok) {
      const answer = body as Answer<unknown>;
      setChainTime(answer.meta.blockTime ?? 0, (Date.parse(response.headers.get("date") ?? "") || Date.now()) / 1000);
      keep(url, answer);
      return { answer };
    }

    const { error } = body as Failure;
    const message = error.parameters[0]?.message ?? `${error.message} ${error.hint ?? ""}`;
    if (response.status < 500) kept.delete(url);
    return { answer: kept.get(url), problem: { status: response.status, message } };
  } catch {
    return { answer: kept.get(url), problem: { status: 0, message: "The server does not answer." } };
  }
}

function keep(url: string, answer: Answer<unknown>): void {
  kept.delete(url);
  kept.set(url, answer);
  for (const oldest of [...kept.keys()].slice(0, -MAX_KEPT)) kept.delete(oldest);
}
