// Writes the generated files. The tests fail while the committed ones differ.

import { writeFileSync } from "node:fs";
import { ROOT } from "../../deploy/nats/test/processes.ts";
import { DOCUMENTS } from "./documents.ts";

for (const [path, text] of Object.entries(DOCUMENTS)) writeFileSync(ROOT + path, text);
