<!-- result.journal is in format 1, and must go on fitting these files in every release. Never remake it. -->
<optimize simulator="model" metric="rmse" algorithm="sweep">
  <experiment name="data" template1="template"/>
  <variable name="x" minimum="0" maximum="5" nsweeps="6" precision="2"/>
  <file name="data"/>
</optimize>
