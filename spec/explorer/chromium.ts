import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'chai';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

export function launchChromium(): Promise<Browser> {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const candidates = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error('Put chromium on PATH, or set CHROMIUM to its path.');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

/**
 * Gives each test of the enclosing `describe` a fresh page. The test fails if the page throws,
 * breaks its Content-Security-Policy or asks another origin for anything.
 */
export function usePage(receive: (page: Page) => void) {
  let browser: Browser;
  let page: Page;
  let faults: string[];
  before('launch Chromium', async () => (browser = await launchChromium()));
  after('close Chromium', () => browser?.close());

  beforeEach('open a page', async () => {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const context = await browser.newContext({
      viewport: { width: 1360, height: 900 },
      permissions,
    });
    context.setDefaultTimeout(20_000);
    page = await context.newPage();
    faults = [];
    let origin: string;
    page.on('request', (request) => {
      origin ??= new URL(request.url()).origin;
      if (!request.url().startsWith(`${origin}/`)) faults.push(request.url());
    });
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => {
      const isStatus = message.text().includes('the server responded with a status of');
      if (message.type() === 'error' && !isStatus) faults.push(message.text());
    });
    receive(page);
  });

  afterEach('close the page', async () => {
    await page.context().close();
    expect(faults).to.deep.equal([]);
  });
}

/** Waits until `read` gives what is expected. */
export async function eventually(read: () => PromiseLike<unknown>, expected: unknown) {
  for (let triesLeft = 300; ; triesLeft--) {
    try {
      return expect(await read()).to.deep.equal(expected);
    } catch (error) {
      if (triesLeft === 0) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

export function expectTexts(locator: Locator, expected: string[]) {
  return eventually(() => locator.allTextContents(), expected);
}
