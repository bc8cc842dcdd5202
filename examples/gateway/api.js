// A provider's API, with invented data. It checks nothing itself: only the gateway must be able to reach it.
import { realpathSync } from "node:fs";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

/** @typedef {import("node:http").IncomingMessage} Request */
/** @typedef {{ status: number, description: string, data?: unknown }} Outcome */

const SUCCESS = "REST API successfully carried out the client requested";

const products = [
  { id: 1, name: "ข้าวหอมมะลิ" },
  { id: 2, name: "ผ้าไหมมัดหมี่" },
];

/**
 * Who called, as the gateway tells it. The values are percent-encoded, and commas part the roles.
 * @param {Request} request
 */
function caller({ headers }) {
  /** @param {string} name */
  const values = (name) => headers[`x-tgix-${name}`]?.toString().split(",").map(decodeURIComponent) ?? [];
  return {
    consumer: values("consumer")[0],
    agency: values("agency")[0],
    agreement: values("agreement")[0],
    user: values("user")[0],
    username: values("username")[0],
    roles: values("roles"),
  };
}

/** @type {(request: Request) => Promise<Outcome>} */
async function addProduct(request) {
  const body = /** @type {{ name?: unknown } | null} */ (await json(request).catch(() => null));
  if (typeof body?.name !== "string") return { status: 400, description: "Bad Request - send JSON with a name" };
  const product = { id: products.length + 1, name: body.name };
  products.push(product);
  return { status: 201, description: SUCCESS, data: product };
}

/** @type {(request: Request) => Promise<Outcome>} */
async function route(request) {
  const operation = `${request.method} ${request.url?.split("?")[0]}`;
  if (operation === "POST /products") return addProduct(request);
  const data = operation === "GET /products" ? products : products.find(({ id }) => operation === `GET /products/${id}`);
  return data ? { status: 200, description: SUCCESS, data } : { status: 404, description: "Not Found" };
}

export const api = createServer(async (request, response) => {
  const { status, description, data } = await route(request);
  const body = { messageStatus: { status: String(status), description }, caller: caller(request), data };
  response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body, null, 2)}\n`);
});

// Run as a program, not imported.
if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  api.listen(8082, "127.0.0.1", () => console.log("The sample API is at http://127.0.0.1:8082/products"));
}
