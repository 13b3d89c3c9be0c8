"""How each format starts."""

import re

_BINARY = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "Office": rb"\xd0\xcf\x11\xe0",
    "npy": rb"\x93NUMPY",
    "Parquet": rb"PAR1(?:[\x00-\x08\x15]|.{0,8}\Z)",
    "Arrow": rb"ARROW1\0\0|FEA1\0",
    "Arrow stream": rb"\xff\xff\xff\xff...\0",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]@",
    "SPSS portable": rb".{40,200}?SPSS PORT FILE",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    # The rest are refused.
    "a Stata file of the old format 102 or 103": rb"[\x66\x67][\0\x01\x02]\x01\0",
    "a SAS catalog": rb"\0{12}\xc2\xea\x81\x63",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "an R data file": rb"RD[XAB][23]\n|[XB]\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n\d{6}\n",
    "a pickle": rb"\x80[\x02-\x05]",
    "an HDF5 file": rb"\x89HDF",
    "a NetCDF file": rb"CDF[\x01\x02\x05]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an SQLite database": rb"SQLite format 3\0",
    "a DuckDB database": rb".{8}DUCK.\0",
    "an Access database": rb"\0\x01\0\0Standard (?:Jet|ACE) DB",
    "a dBase file": rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f]...\0",
    "an ORC file": rb"ORC[\x00-\x08\x0b-\x0c\x0e-\x1f]|ORC\n[\x00-\x08]",
    "an Avro file": rb"Obj\x01",
    "a PDF document": rb"%PDF-",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\0 ]",
}
_PAIRS = rb"(?:[ \t]+(?:qid:\d+|\d+:[-+.\de]+))"
REMARK = rb"(?:\#|//|```)"
"""Starts a line that is no record of JSON Lines."""
_TEXT = {
    "Matrix Market": rb"\s*%+ *MatrixMarket\s",
    "JSON": rb"(?:\s|" + REMARK + rb"[^\n]*\n)*"
    rb"""(?:\{\s*["}]|\[\s*(?:[\[{\]]|"""
    rb"""(?:"[^"]*"|[-+.\de]+|true|false|null)\s*(?:,|\]\s*[\r\n])))""",
    "libsvm": rb"(?:#[^\n]*\n|[-+.\de]+ *\r?\n)*[-+.\de]+" + _PAIRS + rb"+[ \t]*(?:[#\r\n]|\Z)",
    # The rest are refused.
    "an HTML page": rb"\s*(?:<!--.*?-->\s*)*"
    rb"<(?:!doctype html|html|head|body|meta|table|div|style)\b[^,;\n]*[>\n=]",
    "XML": rb"\s*<(?:\?xml|[a-z][\w:.-]*(?: [^<>]*)?>\s*<)",
    "an ARFF file": rb"(?:\s|%[^\n]*\n)*@relation\s",
    "a SYLK file": rb"ID;P[^\n]*\n[BCFOP];",
    "a Git LFS pointer": rb"version https://git-lfs",
}
HEAD_BYTES = 2**16


def binary_format(head: bytes) -> str | None:
    return next((name for name, start in _BINARY.items() if re.match(start, head, re.DOTALL)), None)


def text_format(data: bytes) -> str | None:
    """The format of UTF-8 text, unless it is delimited."""
    flags = re.DOTALL | re.IGNORECASE
    return next((name for name, start in _TEXT.items() if re.match(start, data, flags)), None)
