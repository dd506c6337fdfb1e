// Layers of the map by id, each of which is made again only when its facts change.

/** @typedef {{id: string, facts: unknown, make: () => L.Layer}} Wanted */

export class Shelf {
  /** @type {Map<string, {facts: string, layer: L.Layer}>} */ #layers = new Map();

  /**
   * @param {L.Map} map
   * @param {Wanted[]} wanted
   */
  stock(map, wanted) {
    const leftOver = new Map(this.#layers);
    for (const { id, facts: given, make } of wanted) {
      const [facts, old] = [JSON.stringify(given), this.#layers.get(id)];
      leftOver.delete(id);
      if (old?.facts === facts) continue;
      old?.layer.remove();
      this.#layers.set(id, { facts, layer: make().addTo(map) });
    }
    for (const [id, { layer }] of leftOver) {
      layer.remove();
      this.#layers.delete(id);
    }
  }
}
