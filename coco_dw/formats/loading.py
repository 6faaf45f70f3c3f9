"""From a file's name to a model."""

from pathlib import Path

from coco_dw.coco.model import CocoModel
from coco_dw.errors import InputError
from coco_dw.formats import coco_file, dec, lp_file
from coco_dw.general.model import LPModel
from coco_dw.model import Model


def load_model(path: Path, dec_path: Path | None, relax: bool) -> Model:
    if path.suffix.lower() == ".dec":
        raise InputError(f"{path}: holds only a block structure; give the MPS or LP file as well")
    if not lp_file.is_lp_file(path):
        if dec_path is not None:
            raise InputError(f"{path}: a .dec file goes with an MPS or LP file, not with Coco data")
        return CocoModel(path.name, coco_file.read(path))
    named = lp_file.read(path, relax)
    dec_path = dec_path or dec_beside(path)
    return LPModel(path.name, named, None if dec_path is None else dec.read(dec_path, named))


def dec_beside(path: Path) -> Path | None:
    plain = lp_file.unzipped_name(path)
    choices = (plain.with_suffix(".dec"), plain.with_suffix(".DEC"), Path(f"{plain}.dec"))
    return next((choice for choice in choices if choice.is_file()), None)
