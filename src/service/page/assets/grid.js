// The map's background where there are no tiles: lines that move and scale with the ground.

const LINES_PER_TILE = 4;

export class Grid extends L.GridLayer {
  createTile() {
    const { x: size } = this.getTileSize();
    const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
    const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
    pen.fillStyle = "#dfe5e1";
    for (let offset = 0; offset < size; offset += size / LINES_PER_TILE) {
      pen.fillRect(offset, 0, 1, size);
      pen.fillRect(0, offset, size, 1);
    }
    return tile;
  }
}
