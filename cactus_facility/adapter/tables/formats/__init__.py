"""From a text file, a workbook or a raster to rows.

`text` reads text tables. `sheets` chooses a sheet among those that `workbooks` reads into `cells`,
with help from `xlsx`, `xlsb` and `ods`. For both kinds, `headers` finds the table among titles,
units and notes. `raster` makes a row of each cell.
"""
