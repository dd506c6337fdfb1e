// Writes the generated files. The tests fail while the committed ones differ.

import { writeFileSync } from "node:fs";
import { DOCUMENTS } from "./documents.ts";
import { ROOT } from "./protos.ts";

for (const [path, text] of Object.entries(DOCUMENTS)) writeFileSync(ROOT + path, text);
