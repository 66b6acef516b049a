import { useEffect, useState } from "preact/hooks";

export function navigate(to: string, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", to);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** The current URL with one parameter changed, or removed. */
export function withParameter(name: string, value: string | null): string {
  const url = new URL(location.href);
  if (value === null) url.searchParams.delete(name);
  else url.searchParams.set(name, value);
  return url.pathname + url.search;
}

export function parameter(name: string): string | undefined {
  return new URLSearchParams(location.search).get(name) ?? undefined;
}

/** The current URL. Links to other views change it without loading the page again. */
export function useLocation(): URL {
  const [href, setHref] = useState(location.href);
  useEffect(() => {
    const update = (): void => setHref(location.href);
    addEventListener("popstate", update);
    addEventListener("click", followLink);
    return () => {
      removeEventListener("popstate", update);
      removeEventListener("click", followLink);
    };
  }, []);
  return new URL(href);
}

function followLink(event: MouseEvent): void {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  const isModified = event.metaKey || event.ctrlKey || event.shiftKey || event.altKey;
  if (link === null || isModified || link.target !== "" || link.hash !== "" || link.origin !== location.origin) return;

  event.preventDefault();
  const isNewView = link.pathname !== location.pathname;
  navigate(link.href, { replace: link.href === location.href });
  if (isNewView) scrollTo(0, 0);
}
