"""Curve files, as people and programs save them."""

from pathlib import Path

import numpy as np
import pytest
from files import dots_of, plates_of, save
from PIL import Image
from samples import flat

import gpuhalftone as gh


@pytest.mark.parametrize(
    "saved",
    [
        b"0,0\n50,30\n100,100\n",
        b"0 0\r0.5   0.3\r1 1",
        b"127.5\t76.5\n255\t255\n",
        b"# a comment\n100, 100\n50, 30  # unsorted\n\n",
        "\ufeffEin;Aus\r\n0,0 %;0,0 %\r\n50,0 %;30,0 %\r\n100,0 %;100,0 %\r\n;\r\n".encode(),
        "sep=;\nEntrée;Sortie;\n0,5;0,3;\n".encode("cp1252"),
        "in\tout\r\n50%\t30%\r\n".encode("utf-16"),
        b'"in","out"\n"0,5","0,3"\n',
        b"50% 0.3\n",
        b"out,in\n30,50\n",
        b'in,out,note\n0,0,paper\n50,30,"run 2, dry"\n100,100,\n',
        b"50 30 measured on 3 May\n",
        b"sent,measured\n0,0\n30,50\n100,100\n",
        b"sent,printed area\n0,0\n30,50\n100,100\n",
        b",in,out\n0,0,0\n1,50,30\n2,100,100\n",  # pandas
        b",Input (%),y\n7,100,100\n3,50,30\n0,0,0\n5,25,12\n",
        b"\tx\ty\n0\t0\t0\n1\t50\t30\n2\t100\t100\n",
        b",Unnamed: 0,in,out\n0,0,0,0\n1,1,50,30\n2,2,100,100\n",  # saved twice
        b",out\n0,0\n50,30\n100,100\n",
        b'"","in","out"\n"1",0,0\n"2",50,30\n"3",100,100\n',  # R
        b"Patch;Tint;Output\n10;0;0\n20;50;30\n30;100;100\n",
        b"name,in,out\nA1,0,0\nA2,50,30\n",
        b"#,in,out\n1,0,0\n2,50,30\n3,100,100\n",
        b"output,patch,input\n0,1,0\n30,2,50\n100,3,100\n",
        b"in,out,run\n0,0,4\n50,30,7\n",
        b"a,b,difference\n0,0,0\n50,30,-20\n",
        b"input,Gold,K\n0,0,0\n50,20,30\n100,100,100\n",
        b"0,0\n50,0.3\n100,1\n",
    ],
)
def test_a_curve_as_spreadsheets_save_it(saved):
    Path("curve.csv").write_bytes(saved)
    page = save(np.array([[0, 32768, 65535]], np.uint16).repeat(128, 0).repeat(128, 1), "in.png")
    ink = (dots_of(page, curve="curve.csv") == 0).reshape(128, 3, 128).mean((0, 2))
    assert ink.tolist() == [1, pytest.approx(0.3, abs=0.001), 0]


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (b"", "no pairs"),
        (b"0,0\n50,x\n", "line 2"),
        (b"0,0\n#DIV/0!,30\n", "line 2"),
        (b"0,5,0,3\n", "line 1"),
        (b"50,30\n50,40", "two different"),
        (b"50,130", "must lie in"),
        (b"tint,L*\n0,95\n50,50\n100,9\n", "'L\\*' holds readings.*calibrate"),
        (b"tint,L*,a*,b*\n0,95,0,1\n100,9,1,2\n", "'L\\*' holds readings"),
        (b"tint,Density\n0,0.05\n50,0.5\n", "'Density' holds readings"),
        (b"tint,measured density\n0,0.05\n50,0.5\n", "'measured density' holds readings"),
        (b"0,95\n50,50\n100,9\n", "column 2 holds readings"),
        (b"0,0.05\n50,0.5\n100,1.6\n", "column 2 holds readings"),
        (b"tint,target,measured\n0,0,0\n50,50,68\n", "'measured' holds readings"),
        (b"0,0,0\n50,50,68\n100,100,100\n", "do not say which two"),
        (b"in,out 1,out 2\n0,0,0\n50,30,35\n", "do not say which two"),
        (b"patch,out\n1,0\n2,30\n3,100\n", "'patch' only numbers the rows"),
        (b"PK\0\0", "not a text"),
    ],
)
def test_a_bad_curve_is_refused(saved, message):
    Path("curve.csv").write_bytes(saved)
    with pytest.raises(gh.FileError, match=f"curve.csv: .*{message}"):
        dots_of(save(flat(9), "in.png"), curve="curve.csv")


def test_a_curve_for_one_ink_overrides_the_curve_for_all():
    Path("all").write_text("50,40\n100,90")
    Path("m").write_text("50,30")
    Image.new("CMYK", (128, 128), (128, 128, 128, 255)).save("in.tif")
    assert plates_of("in.tif", curve=["all", "M=m"]).mean((1, 2)) == pytest.approx(
        [0.4, 0.3, 0.4, 1], abs=0.004
    )
    with pytest.raises(gh.ImageError, match="no such ink"):
        dots_of("in.tif", color="gray", curve={"M": "m"})


def test_each_own_ink_takes_its_own_column():
    Path("curves").write_text("input,Blue,Gold,Pink\n50,20,10,35\n")
    picture = np.hstack(
        [np.full((96, 96, 3), tint, np.uint8) for tint in ([255, 127, 255], [127, 127, 255])]
    )
    options = {"inks": "Pink=#ff00ff,Blue=#0000ff", "method": "bayer"}
    with pytest.warns(gh.HalftoneWarning, match="curve for GOLD was not used"):
        pink, blue = plates_of(save(picture, "in.png"), curve="curves", **options)
    assert [pink[:, :96].mean(), blue[:, 96:].mean()] == pytest.approx([0.35, 0.2], abs=0.03)


def test_columns_that_are_no_ink_of_the_job_are_refused():
    Path("curves").write_text("tint,first,second\n50,20,35\n")
    with pytest.raises(gh.OptionError, match="columns for FIRST, SECOND"):
        dots_of(save(flat(9), "in.png"), curve="curves")
