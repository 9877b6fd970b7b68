"""The filled cells of a workbook's sheets. Nothing here knows what a table is.

Start at `reading`, which tells the formats apart. `sheet` is what each reader returns: `xlsx`,
`xlsb`, `xls` and `ods`. `package` opens the zipped XML that three of them are made of.

The usual libraries allocate every cell up to the last filled one, which a single stray cell turns
into gigabytes, or read an error such as #N/A as a blank. These readers do neither.
"""
