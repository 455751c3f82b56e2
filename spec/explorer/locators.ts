import type { Locator, Page } from 'playwright-core';
import { expectTexts } from './chromium.js';

/** The parts of the explorer, on whichever page the test under way has. */
export function locators(page: () => Page) {
  const button = (name: string | RegExp, within: Page | Locator = page()) =>
    within.getByRole('button', { name, exact: true });
  const link = (name: string, within: Page | Locator = page()) =>
    within.getByRole('link', { name, exact: true });
  const field = (name: string) => page().getByLabel(name, { exact: true });
  const card = (name: string) => page().getByRole('region', { name, exact: true });
  const members = (name: string) => card(name).getByRole('listitem').getByRole('link');
  const rows = () => page().getByRole('rowheader');
  const title = () => page().getByRole('heading', { level: 1 });
  const dialog = () => page().getByRole('dialog');
  const announced = (text: string) => expectTexts(page().getByRole('status'), [text]);

  async function pick(search: string, option: string) {
    await dialog().getByRole('combobox').fill(search);
    await dialog().getByRole('option', { name: option }).click();
  }

  return { button, link, field, card, members, rows, title, dialog, announced, pick };
}
