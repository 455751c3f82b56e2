import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'chai';
import { type Client, mediaType, type Reply } from '../support/index.js';

export const atomicType = `${mediaType};ext="https://jsonapi.org/ext/atomic"`;

const validator = new Validator();

interface Call {
  id?: string;
  query?: string;
  body?: unknown;
  headers?: Record<string, string>;
}

/** A client that holds every exchange to the OpenAPI document. */
export class Contract {
  /** The operations that have succeeded, as `method path`. */
  readonly exercised = new Set<string>();
  readonly #ajv = new Ajv2020({
    strict: false,
    inlineRefs: false,
    code: { optimize: false },
    formats: { decimal: true, 'time-local': true },
  });

  constructor(
    private readonly client: Client,
    readonly document: any,
  ) {
    addFormats.default(this.#ajv);
    this.#ajv.addSchema({ components: document.components }, 'api');
  }

  /** Fetches the document, and has an independent validator pass it. */
  static async of(client: Client) {
    const { body } = await client.get('/openapi.json', { accept: 'application/json' });
    expect(await validator.validate(body)).to.deep.equal({ valid: true });
    expect(validator.version).to.equal('3.1');
    return new Contract(client, body);
  }

  get operations(): string[] {
    return Object.entries<object>(this.document.paths).flatMap(([path, item]) =>
      Object.keys(item)
        .filter((key) => key !== 'parameters')
        .map((method) => `${method} ${path}`),
    );
  }

  /** The components that nothing refers to. */
  get unused(): string[] {
    const text = JSON.stringify(this.document);
    return ['schemas', 'parameters', 'responses'].flatMap((section) =>
      Object.keys(this.document.components[section]).filter(
        (name) => !text.includes(`/${section}/${name}"`),
      ),
    );
  }

  get operationIds(): Set<string> {
    return new Set(JSON.stringify(this.document).match(/"operationId":"[^"]+"/g));
  }

  resolve(node: any) {
    if (!node?.$ref) return node;
    const [, , section, name] = node.$ref.split('/');
    return this.document.components[section][name];
  }

  /** Ajv's complaints about a value, or undefined if it has none. */
  problems({ $ref, oneOf }: { $ref?: string; oneOf?: object[] }, value: unknown) {
    if (oneOf) {
      const fitting = oneOf.filter((it) => !this.problems(it, value));
      return fitting.length === 1 ? undefined : `fits ${fitting.length} of the choices`;
    }
    const validate = this.#ajv.getSchema(`api${$ref}`)!;
    return validate(value) ? undefined : this.#ajv.errorsText(validate.errors);
  }

  async call(status: number, method: string, path: string, call: Call = {}): Promise<Reply> {
    const { id = '', query, body, headers } = call;
    const url = path.replace('{id}', encodeURIComponent(id)) + (query ? `?${query}` : '');
    const reply = await this.client.request(method.toUpperCase(), url, body, headers);
    const where = `${method} ${url}: ${reply.text.slice(0, 600)}`;
    expect(reply.status, where).to.equal(status);

    const operation = this.document.paths[path][method];
    const response = this.resolve(operation.responses[status]);
    expect(response, `${status} is described for ${where}`).to.exist;
    const type = reply.headers.get('content-type')?.replace(/; /g, ';').split(';profile')[0];
    if (response.content) {
      const { schema } = response.content[status >= 400 ? mediaType : type!];
      expect(this.problems(schema, reply.body), where).to.equal(undefined);
    } else {
      expect(reply.text, where).to.equal('');
    }
    if (status >= 300) return reply;

    const hasNoResource = status === 204 || reply.body?.meta?.changes;
    for (const name of Object.keys(hasNoResource ? {} : (response.headers ?? {}))) {
      expect(reply.headers.has(name), `${name} of ${where}`).to.equal(true);
    }
    if (body) {
      const { schema } = operation.requestBody.content[headers?.['content-type'] ?? mediaType];
      expect(this.problems(schema, body), `the request of ${where}`).to.equal(undefined);
    }
    this.exercised.add(`${method} ${path}`);
    return reply;
  }
}
