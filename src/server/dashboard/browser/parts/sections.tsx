import type { ComponentChildren, VNode } from "preact";
import { useContext, useEffect } from "preact/hooks";
import type { Page } from "../../../envelope.ts";
import { type Query, type Reading, useApi } from "../api.ts";
import { SharedContext } from "../context.ts";
import { visible } from "../format.ts";
import { parameter, withParameter } from "../router.ts";
import { Table, type TableProps } from "./table.tsx";
import type { Tone } from "./values.tsx";

interface Titled {
  title: string;
  children?: ComponentChildren;
}

export function Heading({ title, children }: Titled): VNode {
  useEffect(() => {
    document.title = `${title} · Surety`;
  }, [title]);
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children}
    </div>
  );
}

export function Card({ title, aside, children }: Titled & { aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Notice({ tone, title, children }: Titled & { tone: Tone }): VNode {
  return (
    <div class={`notice ${tone}`}>
      <strong>{title}</strong> {children}
    </div>
  );
}

/** A whole view that has only this to say. */
export function Message({ title, children }: Titled): VNode {
  return (
    <div class="card message">
      <Heading title={title} />
      <p class="muted">{children}</p>
    </div>
  );
}

/** Names and their values. One whose value is null or false is left out. */
export function Terms({ look, of }: { look: "figures" | "facts"; of: Record<string, ComponentChildren> }): VNode {
  return (
    <dl class={look === "figures" ? "figures card" : look}>
      {Object.entries(of)
        .filter(([, value]) => value !== null && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** Links that set one parameter of the URL. The first is the default. */
export function Choices({ name, of }: { name: string; of: Record<string, string> }): VNode {
  const current = chosen(name, of);
  return (
    <nav class="choices" aria-label={name}>
      {Object.entries(of).map(([value, label]) => (
        <a key={value} href={`?${name}=${value}`} aria-current={value === current ? "true" : undefined}>
          {label}
        </a>
      ))}
    </nav>
  );
}

export function chosen<TChoice extends string>(name: string, choices: Record<TChoice, unknown>): TChoice {
  const values = Object.keys(choices) as [TChoice];
  return values.find((value) => value === parameter(name)) ?? values[0];
}

export function Loaded<T>({ reading, children }: { reading: Reading<T>; children(answer: T): VNode }): VNode {
  const { answer, problem } = reading;
  const { isOffline } = useContext(SharedContext);
  return (
    <>
      {problem !== undefined && !(isOffline && answer) && (
        <Notice tone="bad" title={answer ? "This is not updating." : "This could not be loaded."}>
          {visible(problem.message)}
        </Notice>
      )}
      {answer === undefined ? problem === undefined && <p class="placeholder">Loading…</p> : children(answer)}
    </>
  );
}

export interface ListProps {
  title: string;
  query: Query;
  aside?: ComponentChildren;
  /** For a list that shows only its first rows. */
  isPreview?: boolean;
}

/** One page of a route. Its cursor is kept in the URL, under the route's name. */
export function List<Row>(props: ListProps & Omit<TableProps<Row>, "rows" | "label"> & { route: string }): VNode {
  const { title, route, query, aside, isPreview, ...table } = props;
  const after = isPreview ? undefined : parameter(route);
  const reading = useApi<Page<Row>>(route, { ...query, after });
  const next = isPreview ? null : (reading.answer?.next ?? null);
  const empty = after === undefined ? table.empty : "Nothing is left on this page.";
  return (
    <Card title={title} aside={aside}>
      <Loaded reading={reading}>{({ data }) => <Table {...table} label={title} rows={data} empty={empty} />}</Loaded>
      {(after !== undefined || next !== null) && (
        <nav class="pager" aria-label={`Pages of ${title}`}>
          <PageLink label="First page" href={after === undefined ? undefined : withParameter(route, null)} />
          <PageLink label="Next page" href={next === null ? undefined : withParameter(route, next)} />
        </nav>
      )}
    </Card>
  );
}

/** With nowhere to go it stays a link, to this page, so that it keeps the focus. */
function PageLink({ label, href }: { label: string; href: string | undefined }): VNode {
  return (
    <a
      href={href ?? location.href}
      aria-disabled={href === undefined}
      onClick={({ currentTarget }) => currentTarget.closest("section")?.scrollIntoView({ block: "nearest" })}
    >
      {label}
    </a>
  );
}
