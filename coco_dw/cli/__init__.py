"""The `coco-dw` command."""
