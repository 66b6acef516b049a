import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Evidence } from "../../../schemas.ts";
import { useChainTime } from "../clock.ts";
import { duration, splitTao, utc, visible, webUrl } from "../format.ts";

const COPIED_MS = 1500;
const MAX_EVIDENCE_SHOWN = 160;

export function Tao({ amount, unit }: { amount: string | null; unit?: boolean }): VNode {
  if (amount === null) return <span class="muted">unknown</span>;
  const [whole, fraction] = splitTao(amount);
  return (
    <span class={amount === "0" ? "tao muted" : "tao"}>
      {whole}
      <span class="fraction">{fraction}</span>
      {unit && <span class="unit"> TAO</span>}
    </span>
  );
}

export function shorten(id: string): string {
  return id.includes("-") ? `${id.slice(0, 8)}…${id.slice(-4)}` : `${id.slice(0, 6)}…${id.slice(-4)}`;
}

/** An address, hotkey, hash or UUID, with a button that copies all of it. */
export function Id({ value, name, full, href }: { value: string; name: string; full?: boolean; href?: string }): VNode {
  const [outcome, setOutcome] = useState("");
  useEffect(() => {
    const timer = outcome === "" ? undefined : setTimeout(() => setOutcome(""), COPIED_MS);
    return () => clearTimeout(timer);
  }, [outcome]);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(value);
      setOutcome("Copied");
    } catch {
      // Browsers keep the clipboard from pages that are served over plain HTTP, other than on loopback.
      prompt(`Copy the ${name}:`, value);
    }
  };
  const text = <code title={value}>{full ? value : shorten(value)}</code>;
  return (
    <span class={full ? "id full" : "id"}>
      {href === undefined ? text : <a href={href}>{text}</a>}
      <button type="button" class="copy" aria-label={`Copy ${name} ${shorten(value)}`} onClick={copy}>
        <svg viewBox="0 0 16 16" aria-hidden="true">
          <path d={outcome ? "m3 8.5 3.5 3.5L13 4.5" : "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8"} />
        </svg>
      </button>
      <span class="unseen" aria-live="polite">
        {outcome}
      </span>
    </span>
  );
}

export type Tone = "good" | "warn" | "bad" | "plain";

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** How far a moment is from now, by the chain's clock. */
export function Relative({ time }: { time: number }): VNode {
  const left = time - useChainTime();
  return <time title={utc(time)}>{left > 0 ? `in ${duration(left)}` : `${duration(-left)} ago`}</time>;
}

/** A stranger's text. A link shows the URL as the browser will read it, so a look-alike host appears as punycode. */
export function EvidenceText({ evidence }: { evidence: Evidence | null }): VNode {
  if (evidence === null) return <span class="muted">Not in the index</span>;
  const { url, urlHex, md5 } = evidence;
  const link = url === null ? undefined : webUrl(url);
  const text = link?.href ?? visible(url ?? urlHex);
  const isLong = text.length > MAX_EVIDENCE_SHOWN;
  const shown = <bdi>{isLong ? `${text.slice(0, MAX_EVIDENCE_SHOWN)}…` : text}</bdi>;
  return (
    <div class="evidence">
      {text === "" && <span class="muted">None given</span>}
      {link === undefined ? (
        shown
      ) : (
        <a href={link.href} target="_blank" rel="noopener noreferrer nofollow">
          {shown}
        </a>
      )}
      {isLong && (
        <details>
          <summary>Show all</summary>
          <bdi>{text}</bdi>
        </details>
      )}
      {/[1-9a-f]/.test(md5) && (
        <small>
          MD5 <Id name="checksum" value={md5.replace(/^0x/, "")} />
        </small>
      )}
    </div>
  );
}
