// One square: a method's map with the points on top, and a surface to draw on.
import { CELLS, fromShare, toShare } from './plane.js';

const CLASSES = [
  { ink: '#1f62b8', wash: [127, 176, 232] },
  { ink: '#d9620f', wash: [246, 176, 115] },
];

/** Each cell has its predicted class's colour, which fades out as confidence falls to a half. */
function toImage({ predictions, scores }) {
  const pixels = new ImageData(CELLS, CELLS);
  scores.forEach((confidence, cell) => {
    const opacity = 255 * (2 * confidence - 1);
    pixels.data.set([...CLASSES[predictions[cell]].wash, opacity], 4 * cell);
  });
  const image = new OffscreenCanvas(CELLS, CELLS);
  image.getContext('2d').putImageData(pixels, 0, 0);
  return image;
}

export class Panel {
  #canvas;
  #image;

  /** `onBrush` hears each place, as { x, y }, that a pressed mouse, pen or finger touches. */
  constructor(canvas, onBrush) {
    this.#canvas = canvas;
    const brush = ({ buttons, offsetX, offsetY }) => {
      const shares = [offsetX, offsetY].map((offset) => offset / canvas.clientWidth);
      if (buttons !== 1 || shares.some((share) => share < 0 || share > 1)) return;
      const [x, y] = shares.map(fromShare);
      onBrush({ x, y });
    };
    canvas.addEventListener('pointerdown', brush);
    canvas.addEventListener('pointermove', brush);
  }

  /** A result of `predictQuantified` on the grid, or nothing. */
  setMap(map) {
    this.#image = map && toImage(map);
  }

  draw(points) {
    const side = Math.round(this.#canvas.clientWidth * devicePixelRatio);
    this.#canvas.width = this.#canvas.height = side;
    const context = this.#canvas.getContext('2d');
    context.imageSmoothingQuality = 'high';
    if (this.#image) context.drawImage(this.#image, 0, 0, side, side);

    const radius = Math.max(2.4 * devicePixelRatio, side / 95);
    context.strokeStyle = 'white';
    context.lineWidth = radius / 2;
    for (const { x, y, label } of points) {
      const [left, top] = [x, y].map((coordinate) => toShare(coordinate) * side - radius);
      context.beginPath();
      // Round and square, so that colour is not the only difference.
      context.roundRect(left, top, 2 * radius, 2 * radius, label ? radius / 4 : radius);
      context.fillStyle = CLASSES[label].ink;
      context.stroke();
      context.fill();
    }
  }
}
