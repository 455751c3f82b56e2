import { Program } from '../../cli/support.js';
import { useDatabase } from '../../support/index.js';

/** `linkage demo` on a new database, for the enclosing `describe`. */
export function useDemoCommand() {
  const demo = { url: '' };
  let program: Program | undefined;
  after('stop the demo', () => program?.stop());
  const db = useDatabase();
  before('start the demo', async () => {
    program = new Program(['demo', db.url]);
    demo.url = (await program.listening()).url;
  });
  return demo;
}
