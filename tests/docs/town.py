"""Prints a map for the manual's commands: a grid of streets over the examples' town."""

SIDE = 40


def main() -> None:
    print('<?xml version="1.0"?>\n<osm version="0.6">')
    for node in range(SIDE * SIDE):
        latitude, longitude = 52.31 + 0.003 * (node // SIDE), 4.8 + 0.005 * (node % SIDE)
        print(f'<node id="{node + 1}" lat="{latitude:.5f}" lon="{longitude:.5f}"/>')
    rows = [range(row * SIDE, (row + 1) * SIDE) for row in range(SIDE)]
    columns = [range(column, SIDE * SIDE, SIDE) for column in range(SIDE)]
    for way, nodes in enumerate(rows + columns, 1):
        references = "".join(f'<nd ref="{node + 1}"/>' for node in nodes)
        print(f'<way id="{way}">{references}<tag k="highway" v="tertiary"/></way>')
    print("</osm>")


if __name__ == "__main__":
    main()
