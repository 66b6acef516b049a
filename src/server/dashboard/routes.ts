import { Hono } from "hono";
import { dashboardFiles } from "../../generated/dashboard.ts";

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'self'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join("; ");

const VIEWS = ["/", "/contracts/:address", "/miners", "/miners/:address", "/reclaims", "/slashes", "/search"];

/** The dashboard's page and its files. The page reads everything that it shows from `/v1`. */
export function dashboardRoutes(): Hono {
  const app = new Hono();
  const serve = (path: string, type: string, body: string): void => {
    app.get(path, (context) =>
      context.body(body, 200, {
        "Content-Type": `${type}; charset=utf-8`,
        "Cache-Control": "no-cache",
        "Content-Security-Policy": POLICY,
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
        "X-DNS-Prefetch-Control": "off",
      }),
    );
  };
  for (const path of VIEWS) serve(path, "text/html", dashboardFiles.page);
  serve("/assets/dashboard.js", "text/javascript", dashboardFiles.script);
  serve("/assets/dashboard.css", "text/css", dashboardFiles.styles);
  serve("/assets/icon.svg", "image/svg+xml", dashboardFiles.icon);
  return app;
}
