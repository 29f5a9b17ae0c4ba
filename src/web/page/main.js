// Puts the page together.

import { fetchCatalog } from "./api.js";
import { byId, tell } from "./dom.js";
import { examplesOf } from "./examples.js";
import { setUpGallery } from "./gallery.js";
import { setUpCopyLink, setUpTabs, setUpTheme } from "./header.js";
import { restore } from "./persistence.js";
import { RefineTab } from "./refine-tab.js";
import { TestTab } from "./test-tab.js";

setUpTheme();
byId("dismiss").addEventListener("click", () => (byId("message").hidden = true));

try {
  const catalog = await fetchCatalog();
  const examples = examplesOf(catalog);
  const store = restore(
    catalog.models.map(({ name }) => name),
    examples,
  );
  setUpTabs(store);
  setUpCopyLink(store);
  setUpGallery(store, examples);
  new TestTab(store, catalog);
  new RefineTab(store, catalog);
} catch (error) {
  tell(`The page could not start: ${error}`);
  throw error;
}
