"""Converts the bank's logo into a form that PDF/A allows."""

import base64
import io
from pathlib import Path

from PIL import Image, ImageCms, ImageOps


def logo_uri(branding: Path) -> str | None:
    """Return the logo in a run's branding folder as a data URI, or None if there is no logo."""
    for path in branding.glob("logo.*"):
        kind, content = (
            ("svg+xml", path.read_bytes()) if path.suffix == ".svg" else ("png", in_srgb(path))
        )
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return None


def is_readable_logo(path: Path) -> bool:
    """Return whether a logo's file can be read as a picture. An SVG file is taken on trust."""
    try:
        return path.suffix.lower() == ".svg" or bool(in_srgb(path))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError, ImageCms.PyCMSError):
        return False


def in_srgb(path: Path) -> bytes:
    """Return a picture as the bytes of a PNG file in sRGB colours.

    The PDF declares sRGB as its output intent, so it may hold no CMYK.
    """
    with Image.open(path) as stored:
        profile, picture = stored.info.get("icc_profile"), ImageOps.exif_transpose(stored)
    if picture.mode == "CMYK" and profile:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        picture = (
            ImageCms.profileToProfile(
                picture, source, ImageCms.createProfile("sRGB"), outputMode="RGB"
            )
            or picture
        )
    converted = io.BytesIO()
    picture.convert("RGBA" if picture.has_transparency_data else "RGB").save(
        converted, "PNG", icc_profile=None
    )
    return converted.getvalue()
